import { toText, type Value } from '../value.ts';
import { hexEscape } from '../values/hex.ts';
import { assertValue } from '../values/octets.ts';
import { Scanner } from '../values/scanner.ts';

/** RFC 4514 section 3: the characters that may follow a backslash as themselves. */
export const SPECIALS = '\\"+,;<> #=';

/** RFC 4514 section 2.4. Control characters are escaped too, to keep DNs printable. */
export function escapeDnValue(value: Value): string {
  assertValue(value);
  const text = toText(value);
  if (text === undefined) return hexEscape(value);
  // A final space is written in hex, as `\ ` would not survive being trimmed.
  return text.replace(/["+,;<>\\]|^[ #]/g, '\\$&').replace(/\p{Cc}|(?<!^\\) $/gu, hexEscape);
}

export function unescapeDnValue(text: string): Value {
  return new Scanner('DN value', text).unescapeRest(SPECIALS);
}

/** Whether an odd run of backslashes comes before this position. */
export function isEscapedAt(text: string, position: number): boolean {
  let backslashes = 0;
  while (text[position - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}
