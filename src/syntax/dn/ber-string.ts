import { toText, type Value } from '../value.ts';
import { findLoneSurrogate, textOrBytes } from '../values/octets.ts';

// X.680: OCTET STRING, UTF8String, NumericString, PrintableString, IA5String, VisibleString.
const BYTE_STRINGS = new Set([0x04, 0x0c, 0x12, 0x13, 0x16, 0x1a]);
const TELETEX_STRING = 0x14;
const UNIVERSAL_STRING = 0x1c;
const BMP_STRING = 0x1e;

/** The content of one BER element of a string type; undefined for anything else. */
export function decodeBerString(element: Buffer): Value | undefined {
  const content = readContent(element);
  if (content === undefined) return undefined;
  const tag = element.readUInt8(0);
  if (BYTE_STRINGS.has(tag)) return textOrBytes(content);
  if (tag === TELETEX_STRING) return toText(content) ?? content.toString('latin1');
  if (tag !== BMP_STRING && tag !== UNIVERSAL_STRING) return undefined;
  return decodeCodePoints(content, tag === BMP_STRING ? 2 : 4);
}

function readContent(element: Buffer): Buffer | undefined {
  const first = element[1];
  if (first === undefined || first === 0x80) return undefined;
  const lengthBytes = first > 0x80 ? first - 0x80 : 0;
  if (lengthBytes > 4 || element.length < 2 + lengthBytes) return undefined;
  const content = element.subarray(2 + lengthBytes);
  return content.length === (lengthBytes === 0 ? first : element.readUIntBE(2, lengthBytes))
    ? content
    : undefined;
}

function decodeCodePoints(content: Buffer, width: number): string | undefined {
  if (content.length % width !== 0) return undefined;
  let text = '';
  for (let offset = 0; offset < content.length; offset += width) {
    const codePoint = content.readUIntBE(offset, width);
    if (codePoint > 0x10ffff) return undefined;
    text += String.fromCodePoint(codePoint);
  }
  return findLoneSurrogate(text) < 0 ? text : undefined;
}
