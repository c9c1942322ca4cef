import { Dn } from '../dn/dn.ts';
import { badInput, hasCode, LdapError } from '../errors.ts';
import { toBytes, type Value } from '../value.ts';
import { formatFileTime, parseFileTime } from './file-time.ts';
import { formatGuid, isGuidText, parseGuid } from './guid.ts';
import { assertValue } from './octets.ts';
import { formatBoolean, formatJson, formatNumber, parseBoolean, parseInteger, parseText } from './scalars.ts';
import { formatSid, isSidText, parseSid } from './sid.ts';
import { formatGeneralizedTime, formatUtcTime, parseGeneralizedTime, parseUtcTime } from './time.ts';

/** What an attribute's syntax makes of its values. */
export type ValueKind =
  'text' | 'binary' | 'boolean' | 'integer' | 'time' | 'utcTime' | 'dn' | 'guid' | 'sid' | 'fileTime';

export type TypedValue = string | Uint8Array | boolean | number | bigint | Date | null;

/** Plain objects and arrays are stored as JSON. */
export type ValueInput = TypedValue | Dn | Readonly<Record<string, unknown>> | readonly unknown[];

const DECODERS = new Map<ValueKind, (value: Value) => TypedValue>([
  ['text', parseText],
  ['dn', parseText],
  ['binary', toBytes],
  ['guid', formatGuid],
  ['sid', formatSid],
  ['boolean', (value) => parseBoolean(parseText(value))],
  ['integer', (value) => parseInteger(parseText(value))],
  ['time', (value) => parseGeneralizedTime(parseText(value))],
  ['utcTime', (value) => parseUtcTime(parseText(value))],
  ['fileTime', (value) => parseFileTime(parseText(value))],
]);

/** The kind alone decides the type: the text `TRUE` stays text, and a photo that is valid UTF-8 stays bytes. */
export function decodeValue(kind: ValueKind, value: Value): TypedValue {
  const decode = DECODERS.get(kind);
  if (!decode) throw badInput(`Expected a value kind, one of ${[...DECODERS.keys()].join(', ')}.`);
  try {
    return decode(value);
  } catch (error) {
    if (!hasCode(error, 'BAD_USER_INPUT')) throw error;
    throw new LdapError('SCHEMA_VIOLATION', `A stored value does not fit its syntax. ${error.message}`);
  }
}

/** The inverse of `decodeValue`. Bytes go as they are, and so do strings other than a GUID or SID in text form. */
export function encodeValue(kind: ValueKind, input: ValueInput): Value {
  if (input instanceof Uint8Array) return input;
  if (typeof input === 'string') return encodeString(kind, input);
  const value = encodeTyped(kind, input);
  if (value !== undefined) return value;
  throw badInput(
    `Cannot store ${describe(input)} in an attribute of ${kind} values. Convert it, or give a string.`,
  );
}

function encodeString(kind: ValueKind, text: string): Value {
  if (kind === 'guid' && isGuidText(text)) return parseGuid(text);
  if (kind === 'sid' && isSidText(text)) return parseSid(text);
  assertValue(text);
  return text;
}

function encodeTyped(kind: ValueKind, input: ValueInput): string | undefined {
  // These two syntaxes put no constraint on a value, so they take every type.
  const takes = (...kinds: ValueKind[]): boolean =>
    kind === 'text' || kind === 'binary' || kinds.includes(kind);
  if (kind === 'fileTime' && (input === null || input instanceof Date)) return formatFileTime(input);
  if (kind === 'utcTime' && input instanceof Date) return formatUtcTime(input);
  if (input instanceof Date && takes('time')) return formatGeneralizedTime(input);
  if (input instanceof Dn && takes('dn')) return input.toString();
  if (typeof input === 'boolean' && takes('boolean')) return formatBoolean(input);
  if (typeof input === 'bigint' && takes('integer', 'fileTime')) return formatNumber(input);
  if (typeof input === 'number' && (Number.isInteger(input) ? takes('integer', 'fileTime') : takes())) {
    return formatNumber(input);
  }
  return isPlainData(input) && takes() ? formatJson(input) : undefined;
}

function isPlainData(input: unknown): boolean {
  if (typeof input !== 'object' || input === null) return false;
  return Array.isArray(input) || [Object.prototype, null].includes(Object.getPrototypeOf(input));
}

function describe(input: ValueInput): string {
  if (input === null || input === undefined) return String(input);
  return `this ${typeof input === 'object' ? (input.constructor?.name ?? 'object') : typeof input}`;
}
