import { createHash } from 'node:crypto';
import { formatLdifRecord } from '../../syntax/ldif/write.ts';
import type { Attribute, Value } from '../../syntax/value.ts';

export type Fields = Readonly<Record<string, Value | Value[] | undefined>>;

const UUID_NAMESPACE = Buffer.from('6ba7b8149dad11d180b400c04fd430c8', 'hex');
const FOUNDED = '20240102090000Z';

/** One entry as LDIF, with the operational attributes that would otherwise differ between runs. */
export function record(dn: string, fields: Fields): string {
  const attributes: Attribute[] = [];
  for (const [name, value] of Object.entries(fields)) {
    if (value !== undefined) attributes.push({ name, values: Array.isArray(value) ? value : [value] });
  }
  attributes.push(
    { name: 'entryUUID', values: [uuidOf(dn)] },
    { name: 'createTimestamp', values: [FOUNDED] },
    { name: 'modifyTimestamp', values: [FOUNDED] },
  );
  return formatLdifRecord({ dn, attributes }, { sort: false, wrap: 0 });
}

/** RFC 9562 section 5.5, in the namespace of X.500 names. */
function uuidOf(dn: string): string {
  const hash = createHash('sha1').update(UUID_NAMESPACE).update(dn).digest('hex');
  const variant = (8 | (Number.parseInt(hash.charAt(16), 16) & 3)).toString(16);
  return `${hash.slice(0, 8)}-${hash.slice(8, 12)}-5${hash.slice(13, 16)}-${variant}${hash.slice(17, 20)}-${hash.slice(20, 32)}`;
}
