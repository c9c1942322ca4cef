import { decodeValue, encodeValue } from './codec.ts';
import { escapeControls, unescapeHex } from './hex.ts';
import { parseDecimal, parseJson } from './scalars.ts';
import { fromStream } from './stream.ts';
import {
  formatGeneralizedTime,
  formatUtcTime,
  fromUnixTime,
  parseGeneralizedTime,
  parseUtcTime,
  toUnixTime,
} from './time.ts';

/**
 * Conversions between attribute values and JavaScript's types. `decode` and `encode` cover every
 * kind: `Values.decode('sid', bytes)`, `Values.encode('boolean', true)`.
 */
export const Values = Object.freeze({
  decode: decodeValue,
  encode: encodeValue,
  parseFloat: parseDecimal,
  parseJson,
  parseGeneralizedTime,
  formatGeneralizedTime,
  parseUtcTime,
  formatUtcTime,
  toUnixTime,
  fromUnixTime,
  escapeControls,
  unescapeHex,
  fromStream,
});
