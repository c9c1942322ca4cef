import { badInput } from '../errors.ts';
import { toBytes, type Value } from '../value.ts';

const GUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** With or without braces, in either case. */
export function isGuidText(text: string): boolean {
  return GUID.test(dropBraces(text));
}

export function formatGuid(value: Value): string {
  const bytes = toBytes(value);
  if (bytes.length !== 16) throw badInput('Expected a GUID of 16 bytes.');
  return swapFields(Buffer.from(bytes))
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export function parseGuid(text: string): Buffer {
  if (!isGuidText(text)) throw badInput('Expected a GUID, such as 00112233-4455-6677-8899-aabbccddeeff.');
  return swapFields(Buffer.from(dropBraces(text).replaceAll('-', ''), 'hex'));
}

function dropBraces(text: string): string {
  return text.startsWith('{') && text.endsWith('}') ? text.slice(1, -1) : text;
}

/** MS-DTYP section 2.3.4.2: the first three fields are stored little-endian. */
function swapFields(bytes: Buffer): Buffer {
  bytes.subarray(0, 4).swap32();
  bytes.subarray(4, 8).swap16();
  return bytes;
}
