import { isOid } from '../attribute-name.ts';
import { badInput } from '../errors.ts';
import type { Value } from '../value.ts';
import { assertValue, textOrBytes } from '../values/octets.ts';
import { escapeDnValue } from './escape.ts';
import { rdnKey } from './key.ts';
import { parseDistinguishedName, type SpelledAva } from './parse.ts';

/** An attribute type with one plain, unescaped value. */
export interface Ava {
  readonly type: string;
  readonly value: Value;
}

/** An RDN, its string form, or plain values: `{ cn: 'Doe, Jan' }` or `[{ type: 'cn', value: 'Doe, Jan' }]`. */
export type RdnInput = Rdn | string | readonly Ava[] | Readonly<Record<string, Value>>;

/** How attribute types are written. Values always keep their case. */
export type TypeCase = 'none' | 'upper' | 'lower';

/** One step of a DN, such as `cn=Ann` or `cn=Ann+uid=ann`. Immutable. */
export class Rdn {
  readonly avas: readonly Ava[];
  readonly #spelled: readonly SpelledAva[];
  #key: string | undefined;

  private constructor(spelled: readonly SpelledAva[]) {
    this.#spelled = spelled;
    this.avas = Object.freeze(spelled.map(({ type, value }) => Object.freeze({ type, value })));
    Object.freeze(this);
  }

  /** @internal */
  static parseAll(dn: string): Rdn[] {
    return parseDistinguishedName(dn).map((avas) => new Rdn(avas));
  }

  static parse(input: string | Rdn): Rdn {
    if (input instanceof Rdn) return input;
    const [rdn, extra] = Rdn.parseAll(input);
    if (rdn && !extra) return rdn;
    throw badInput('Expected exactly one RDN, such as cn=Ann. Write \\, for a comma in a value.');
  }

  /** Parses a string, and escapes plain values. */
  static from(input: RdnInput): Rdn {
    if (input instanceof Rdn || typeof input !== 'object' || input === null) return Rdn.parse(input);
    const avas: readonly Ava[] = Array.isArray(input)
      ? input
      : Object.entries(input).map(([type, value]) => ({ type, value }));
    if (avas.length === 0) throw badInput("An RDN needs at least one attribute, as in { cn: 'Ann' }.");
    return new Rdn(avas.map(spell));
  }

  /** The same for all spellings of this RDN. */
  get key(): string {
    this.#key ??= rdnKey(this.#spelled);
    return this.#key;
  }

  equals(other: RdnInput): boolean {
    return this.key === Rdn.from(other).key;
  }

  withTypeCase(typeCase: TypeCase): Rdn {
    if (typeCase === 'none') return this;
    const fold = (type: string): string => (typeCase === 'upper' ? type.toUpperCase() : type.toLowerCase());
    return new Rdn(this.#spelled.map((ava) => ({ ...ava, type: fold(ava.type) })));
  }

  toString(): string {
    return this.#spelled.map(({ type, spelling }) => `${type}=${spelling}`).join('+');
  }

  toJSON(): string {
    return this.toString();
  }
}

function spell({ type, value }: Ava): SpelledAva {
  if (!isOid(type))
    throw badInput('An RDN needs an attribute name such as cn, or a numeric OID, with no options.');
  assertValue(value);
  return { type, value: textOrBytes(value), spelling: escapeDnValue(value) };
}
