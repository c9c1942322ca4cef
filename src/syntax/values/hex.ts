import { toBytes, toText, type Value } from '../value.ts';
import { assertValue, textOrBytes } from './octets.ts';

const BACKSLASH = 0x5c;
const HEX_PAIR = /^[0-9a-f]{2}$/i;

/** Every byte as `\xx`. */
export function hexEscape(value: Value): string {
  return toBytes(value).toString('hex').replace(/../g, '\\$&');
}

/** Hex-escapes what the global pattern matches, or every byte of a value that is not text. */
export function escapeMatches(value: Value, pattern: RegExp): string {
  assertValue(value);
  return toText(value)?.replace(pattern, hexEscape) ?? hexEscape(value);
}

export function isHexPairAt(text: string, position: number): boolean {
  return HEX_PAIR.test(text.slice(position, position + 2));
}

/**
 * Turns each `\xx` into one byte, and a backslash before one of `literals` into that character.
 * Any other backslash stays.
 */
export function resolveEscapes(text: string, literals = ''): Value {
  if (!text.includes('\\')) return text;
  const bytes = Buffer.from(text);
  let length = 0;
  for (let read = 0; read < bytes.length; read++) {
    let byte = bytes.readUInt8(read);
    if (byte === BACKSLASH && read + 1 < bytes.length) {
      const next = bytes.toString('latin1', read + 1, read + 3);
      if (HEX_PAIR.test(next)) {
        byte = Number.parseInt(next, 16);
        read += 2;
      } else if (literals.includes(next.charAt(0))) {
        byte = bytes.readUInt8(++read);
      }
    }
    bytes[length++] = byte;
  }
  return textOrBytes(bytes.subarray(0, length));
}

/** Makes a value printable. Backslashes are escaped too, so that `unescapeHex` gives the same value back. */
export function escapeControls(value: Value): string {
  return escapeMatches(value, /[\p{Cc}\\]/gu);
}

/** Turns each `\xx` into its byte. The result is text where the bytes are UTF-8. */
export function unescapeHex(text: string): Value {
  assertValue(text);
  return resolveEscapes(text);
}
