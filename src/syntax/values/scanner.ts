import { badInput } from '../errors.ts';
import type { Value } from '../value.ts';
import { isHexPairAt, resolveEscapes } from './hex.ts';
import { findLoneSurrogate } from './octets.ts';

/** A position in the string form of a DN or a filter. */
export class Scanner {
  readonly text: string;
  position = 0;
  readonly #language: string;

  constructor(language: string, text: string) {
    if (typeof text !== 'string')
      throw badInput(`Expected a ${language} as a string, but got ${typeof text}.`);
    this.text = text;
    this.#language = language;
    const surrogate = findLoneSurrogate(text);
    if (surrogate >= 0) this.fail('half of a surrogate pair is not a character', surrogate);
  }

  get atEnd(): boolean {
    return this.position >= this.text.length;
  }

  /** The next character, or an empty string at the end. */
  peek(): string {
    return this.text.charAt(this.position);
  }

  accept(token: string): boolean {
    if (!this.text.startsWith(token, this.position)) return false;
    this.position += token.length;
    return true;
  }

  expect(token: string): void {
    if (!this.accept(token)) this.fail(`expected '${token}'`);
  }

  /** Consumes what a sticky pattern matches here, which may be nothing. */
  take(pattern: RegExp): string {
    const start = this.position;
    pattern.lastIndex = start;
    if (pattern.test(this.text)) this.position = pattern.lastIndex;
    return this.text.slice(start, this.position);
  }

  /** Consumes runs of `plain` characters and escapes: a backslash before a hex pair or one of `literals`. */
  takeEscaped(plain: RegExp, literals: string): string {
    const start = this.position;
    for (this.take(plain); this.accept('\\'); this.take(plain)) {
      if (isHexPairAt(this.text, this.position)) this.position += 2;
      else if (!this.atEnd && literals.includes(this.peek())) this.position += 1;
      else
        this.fail('a backslash must start an escape; write \\5c for the backslash itself', this.position - 1);
    }
    return this.text.slice(start, this.position);
  }

  /** The rest of the text as one value, with its escapes resolved. */
  unescapeRest(literals: string): Value {
    return resolveEscapes(this.takeEscaped(/[^\\]*/y, literals), literals);
  }

  /** The text is left out of the message, as it may hold a secret. Positions count from 1. */
  fail(problem: string, index = this.position): never {
    const position = index + 1;
    throw badInput(`Invalid ${this.#language} at position ${position}: ${problem}.`, {
      details: { position },
    });
  }
}
