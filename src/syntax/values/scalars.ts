import { badInput } from '../errors.ts';
import { toText, type Value } from '../value.ts';

export function parseText(value: Value): string {
  const text = toText(value);
  if (text === undefined) throw badInput('Expected UTF-8 text.');
  return text;
}

/** RFC 4517 section 3.3.3, whose literals match in either case. */
export function parseBoolean(text: string): boolean {
  if (/^(?:true|false)$/i.test(text)) return text.length === 4;
  throw badInput('Expected TRUE or FALSE.');
}

export function formatBoolean(value: boolean): string {
  return value ? 'TRUE' : 'FALSE';
}

/** RFC 4517 section 3.3.16. A number where that is exact, else a bigint. */
export function parseInteger(text: string): number | bigint {
  if (!/^-?\d+$/.test(text)) throw badInput('Expected a whole number.');
  // Adding 0 turns -0 into 0.
  const number = Number(text) + 0;
  return Number.isSafeInteger(number) ? number : BigInt(text);
}

/** LDAP has no syntax for floats, so they are kept as decimal text. */
export function parseDecimal(text: string): number {
  const number = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text) ? Number(text) : Number.NaN;
  if (Number.isFinite(number)) return number;
  throw badInput('Expected a finite decimal number.');
}

export function formatNumber(value: number | bigint): string {
  if (typeof value === 'bigint' || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value.toString();
  throw badInput('The number is not finite, or too large to be exact. Give a bigint or a string.');
}

export function parseJson(value: Value): unknown {
  const text = parseText(value);
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message quotes the value.
    throw badInput('Expected JSON.');
  }
}

export function formatJson(value: unknown): string {
  try {
    const json: string | undefined = JSON.stringify(value, refuseLoss);
    if (json !== undefined) return json;
  } catch {
    // One message serves for cycles, bigints and what refuseLoss found.
  }
  throw badInput(
    'The value has no JSON form. Remove any cycle, bigint, Map, Set, function or non-finite number.',
  );
}

/** JSON.stringify would write these as null or {}, or leave them out. */
function refuseLoss(_key: string, value: unknown): unknown {
  const isNotFinite = typeof value === 'number' && !Number.isFinite(value);
  if (isNotFinite || typeof value === 'function' || value instanceof Map || value instanceof Set)
    throw new TypeError();
  return value;
}
