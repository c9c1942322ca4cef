import { badInput } from './errors.ts';

const MAX_LENGTH = 1024;
// RFC 4512 section 1.4: oid = descr / numericoid. Real schemas also have `_` in names.
const OID = /^(?:[a-z][\w-]*|\d+(?:\.\d+)+)$/i;
// RFC 4512 section 2.5, and the option of Active Directory's ranged retrieval.
const OPTIONS = /^(?:;(?:range=\d+-(?:\d+|\*)|[\w-]+))+$/i;

/** A name or numeric OID with no options, as attribute types and matching rules have. */
export function isOid(text: string): boolean {
  return typeof text === 'string' && text.length <= MAX_LENGTH && OID.test(text);
}

/** attributedescription = attributetype options */
export function isAttributeDescription(text: string): boolean {
  if (typeof text !== 'string' || text.length > MAX_LENGTH) return false;
  const semicolon = text.indexOf(';');
  return semicolon < 0
    ? OID.test(text)
    : OID.test(text.slice(0, semicolon)) && OPTIONS.test(text.slice(semicolon));
}

export function assertAttributeDescription(text: string): void {
  if (isAttributeDescription(text)) return;
  throw badInput(
    `${JSON.stringify(String(text).slice(0, 60))} is not an attribute name. Use a name such as cn or cn;lang-fr, or a numeric OID.`,
  );
}
