import { badInput } from '../errors.ts';

/** RFC 4648 section 4, with padding and without whitespace. */
export function isBase64(text: string): boolean {
  return text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text);
}

/** `Buffer.from` alone skips what it cannot read, and so would change the value. */
export function parseBase64(text: string): Buffer {
  if (isBase64(text)) return Buffer.from(text, 'base64');
  throw badInput(
    'Expected base64: only A-Z, a-z, 0-9, + and /, padded with = to a multiple of 4 characters.',
  );
}
