import { badInput } from '../errors.ts';
import type { SchemaElement } from './model.ts';

/** One definition as written, before its references are resolved. */
export interface Definition {
  readonly element: SchemaElement;
  /** By upper-case keyword. A flag such as SINGLE-VALUE has no values. */
  readonly fields: ReadonlyMap<string, readonly string[]>;
}

const FLAGS = new Set(
  'OBSOLETE SINGLE-VALUE COLLECTIVE NO-USER-MODIFICATION ABSTRACT STRUCTURAL AUXILIARY'.split(' '),
);
const KEYWORDS = new Set(
  'NAME DESC SUP EQUALITY ORDERING SUBSTR SYNTAX USAGE MUST MAY AUX NOT APPLIES'.split(' '),
);
const SPACE = /\s*/y;
const WORD = /[^\s()$']+/y;
// Servers leave apostrophes in descriptions unescaped, so only a quote that ends a token closes one.
const CLOSING_QUOTE = /'(?=[\s()${]|$)/g;
const LENGTH = /\{\d+\}/y;

/**
 * Reads any definition of RFC 4512 §4.1. As servers stray from it, fields may come in any order and
 * case, any value may be quoted or bare, and an OID need not be numeric.
 */
export function parseDefinition(text: string): Definition {
  return new DefinitionParser(text).definition();
}

class DefinitionParser {
  readonly #text: string;
  #position = 0;

  constructor(text: string) {
    this.#text = text;
  }

  // definition = LPAREN WSP oid *( SP field ) WSP RPAREN
  definition(): Definition {
    if (!this.#accept('(')) this.#fail('"("');
    const oid = this.#value();
    if (oid === '' || KEYWORDS.has(oid)) this.#fail('an OID before the first field');
    const fields = new Map<string, readonly string[]>();
    while (!this.#accept(')')) {
      const [keyword, values] = this.#field();
      if (!fields.has(keyword)) fields.set(keyword, values);
    }
    if (this.#peek() !== undefined) this.#fail('nothing after the closing ")"');
    return { element: toElement(oid, fields), fields };
  }

  // field = flag / keyword SP values / xstring SP qdstrings
  #field(): [string, readonly string[]] {
    this.#peek();
    const start = this.#position;
    const keyword = (this.#match(WORD) ?? this.#fail('a keyword or ")"')).toUpperCase();
    if (FLAGS.has(keyword)) return [keyword, []];
    const next = this.#peek();
    if (KEYWORDS.has(keyword) || keyword.startsWith('X-') || next === "'" || next === '(') {
      return [keyword, this.#values()];
    }
    this.#position = start;
    return this.#fail('a known keyword');
  }

  // values = value / LPAREN WSP *( value WSP [ DOLLAR ] WSP ) RPAREN
  #values(): string[] {
    if (!this.#accept('(')) return [this.#value()];
    const values: string[] = [];
    while (!this.#accept(')')) {
      values.push(this.#value());
      this.#accept('$');
    }
    return values;
  }

  // value = qdstring [ LCURLY len RCURLY ] / oid / noidlen
  #value(): string {
    if (this.#accept("'")) return this.#qdstring() + (this.#match(LENGTH) ?? '');
    return this.#match(WORD) ?? this.#fail('a name, an OID or quoted text');
  }

  // qdstring = SQUOTE *( "\27" / "\5C" / QUTF8 ) SQUOTE
  #qdstring(): string {
    CLOSING_QUOTE.lastIndex = this.#position;
    const end =
      CLOSING_QUOTE.exec(this.#text)?.index ?? this.#fail('a closing quote for the text that starts');
    const content = this.#text.slice(this.#position, end);
    this.#position = end + 1;
    return content.replace(/\\(?:27|5c)/gi, (escaped) => (escaped === '\\27' ? "'" : '\\'));
  }

  #peek(): string | undefined {
    this.#match(SPACE);
    return this.#text[this.#position];
  }

  #accept(character: string): boolean {
    const found = this.#peek() === character;
    if (found) this.#position++;
    return found;
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#position;
    if (!pattern.test(this.#text)) return undefined;
    const start = this.#position;
    this.#position = pattern.lastIndex;
    return this.#text.slice(start, this.#position);
  }

  #fail(expected: string): never {
    const position = this.#position + 1;
    throw badInput(`expected ${expected} at character ${position}`, { details: { position } });
  }
}

function toElement(oid: string, fields: Definition['fields']): SchemaElement {
  const names = (fields.get('NAME') ?? []).filter((name) => name !== '');
  return {
    oid,
    name: names[0] ?? oid,
    names,
    description: fields.get('DESC')?.[0],
    obsolete: fields.has('OBSOLETE'),
    extensions: Object.fromEntries([...fields].filter(([keyword]) => keyword.startsWith('X-'))),
  };
}
