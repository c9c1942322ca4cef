import { badInput } from '../errors.ts';
import { toBytes, type Value } from '../value.ts';

// MS-DTYP section 2.4.2: revision 1, a count, a big-endian authority of 6 bytes, then little-endian words.
const HEADER_BYTES = 8;
const MAX_SUB_AUTHORITIES = 15;
const MAX_WORD = 2 ** 32 - 1;
const MAX_AUTHORITY = 2 ** 48 - 1;
const SID = /^S-1-(?:0x[0-9a-f]+|\d+)(?:-\d+){0,15}$/i;

/** Whether the text is meant as a SID. The bytes of one never start this way. */
export function isSidText(text: string): boolean {
  return /^S-1-/i.test(text);
}

export function formatSid(value: Value): string {
  const bytes = toBytes(value);
  const count = bytes[1] ?? 0;
  if (bytes[0] !== 1 || count > MAX_SUB_AUTHORITIES || bytes.length !== HEADER_BYTES + 4 * count) {
    throw badInput('Expected the bytes of a security identifier.');
  }
  const authority = bytes.readUIntBE(2, 6);
  let text = `S-1-${authority > MAX_WORD ? `0x${bytes.toString('hex', 2, HEADER_BYTES).toUpperCase()}` : authority}`;
  for (let offset = HEADER_BYTES; offset < bytes.length; offset += 4)
    text += `-${bytes.readUInt32LE(offset)}`;
  return text;
}

export function parseSid(text: string): Buffer {
  const [authority, ...words] = SID.test(text) ? text.split('-').slice(2).map(Number) : [];
  if (authority === undefined || authority > MAX_AUTHORITY || words.some((word) => word > MAX_WORD)) {
    throw badInput('Expected a security identifier, such as S-1-5-32-544.');
  }
  const bytes = Buffer.alloc(HEADER_BYTES + 4 * words.length);
  bytes.set([1, words.length]);
  bytes.writeUIntBE(authority, 2, 6);
  for (const [index, word] of words.entries()) bytes.writeUInt32LE(word, HEADER_BYTES + 4 * index);
  return bytes;
}
