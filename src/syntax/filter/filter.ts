import { Dn } from '../dn/dn.ts';
import { badInput } from '../errors.ts';
import type { Value } from '../value.ts';
import { encodeValue } from '../values/codec.ts';
import { escapeMatches } from '../values/hex.ts';
import { assertValue } from '../values/octets.ts';
import { escapeFilterValue, formatFilter } from './format.ts';
import { type FilterNode, measureFilter } from './node.ts';
import { type Batch, normalize, normalizeBatch } from './normalize.ts';
import { parseFilter, unescapeFilterValue } from './parse.ts';
import { checkDepth, checkTerms, type FilterLimits } from './size-checks.ts';

export type FilterInput = Filter | string;

/** A `Date` is a GeneralizedTime, and a boolean `TRUE` or `FALSE`. */
export type FilterValue = Value | number | bigint | boolean | Date | Dn;

/** What fills a gap in a template or mask. A `Filter` goes in whole; all else is escaped. */
export type FilterArgument = FilterValue | Filter;

export interface ExtensibleMatch {
  readonly attribute?: string;
  readonly rule?: string;
  readonly value: FilterValue;
  /** Also match the attributes in the entry's DN. */
  readonly dnAttributes?: boolean;
}

/** A search filter. Immutable. Values given to the builders match only themselves. */
export class Filter {
  /** `(objectClass=*)` */
  static readonly all: Filter = new Filter({ kind: 'and', filters: [] });
  /** `(!(objectClass=*))` */
  static readonly none: Filter = new Filter({ kind: 'or', filters: [] });

  readonly node: FilterNode;

  private constructor(node: FilterNode, isNormal = false) {
    this.node = isNormal ? node : normalize(node);
    Object.freeze(this);
  }

  static fromNode(node: FilterNode): Filter {
    return new Filter(node);
  }

  /** @internal Any of a batch's terms, and `also`. Its tree is not frozen, so it is not for users' hands. */
  static anyOf(batch: Batch, also?: Filter): Filter {
    return new Filter(normalizeBatch(batch, also?.node), true);
  }

  /** Reads RFC 4515. A `Filter` is returned as it is, after a check against any limits given. */
  static parse(input: FilterInput, limits?: FilterLimits): Filter {
    if (!(input instanceof Filter)) return new Filter(parseFilter(input, limits ?? {}));
    if (limits) {
      const { depth, terms } = measureFilter(input.node);
      checkDepth(depth, limits.maxDepth);
      checkTerms(terms, limits.maxTerms);
    }
    return input;
  }

  static equals(attribute: string, value: FilterValue): Filter {
    return new Filter({ kind: 'equals', attribute, value: spell(value) });
  }

  static begins(attribute: string, value: FilterValue): Filter {
    return new Filter({ kind: 'substrings', attribute, initial: spell(value), any: [] });
  }

  static ends(attribute: string, value: FilterValue): Filter {
    return new Filter({ kind: 'substrings', attribute, any: [], final: spell(value) });
  }

  static contains(attribute: string, value: FilterValue): Filter {
    return new Filter({ kind: 'substrings', attribute, any: [spell(value)] });
  }

  /** LDAP has no `>`, so this is `>=` and not `=`: an entry that also holds `value` itself is left out. */
  static greater(attribute: string, value: FilterValue): Filter {
    return Filter.greaterOrEqual(attribute, value).and(Filter.equals(attribute, value).not());
  }

  static greaterOrEqual(attribute: string, value: FilterValue): Filter {
    return new Filter({ kind: 'greaterOrEqual', attribute, value: spell(value) });
  }

  /** LDAP has no `<`, so this is `<=` and not `=`: an entry that also holds `value` itself is left out. */
  static less(attribute: string, value: FilterValue): Filter {
    return Filter.lessOrEqual(attribute, value).and(Filter.equals(attribute, value).not());
  }

  static lessOrEqual(attribute: string, value: FilterValue): Filter {
    return new Filter({ kind: 'lessOrEqual', attribute, value: spell(value) });
  }

  static approx(attribute: string, value: FilterValue): Filter {
    return new Filter({ kind: 'approx', attribute, value: spell(value) });
  }

  static present(attribute: string): Filter {
    return new Filter({ kind: 'present', attribute });
  }

  static extensible({ attribute, rule, value, dnAttributes = false }: ExtensibleMatch): Filter {
    return new Filter({ kind: 'extensible', attribute, rule, value: spell(value), dnAttributes });
  }

  /** Of no filters, `Filter.all`. */
  static and(...filters: FilterInput[]): Filter {
    return combine('and', filters) ?? Filter.all;
  }

  /** Of no filters, `Filter.none`. */
  static or(...filters: FilterInput[]): Filter {
    return combine('or', filters) ?? Filter.none;
  }

  static not(filter: FilterInput): Filter {
    return new Filter({ kind: 'not', filter: nodeOf(filter) });
  }

  /** A tag that escapes what is put into it. Backslashes in the literal text are the filter's own. */
  static template(strings: TemplateStringsArray, ...values: FilterArgument[]): Filter {
    if (!Array.isArray(strings?.raw))
      throw badInput('Filter.template is a tag: put a template literal after it.');
    return Filter.parse(String.raw(strings, ...values.map(formatArgument)));
  }

  /** Puts escaped values in place of each `%s`, in order. A single value fills them all. `%%` is `%`. */
  static mask(mask: string, ...values: FilterArgument[]): Filter {
    assertValue(mask);
    const escaped = values.map(formatArgument);
    let gaps = 0;
    const text = mask.replace(/%[s%]/g, (gap) =>
      gap === '%%' ? '%' : (escaped[gaps++ % escaped.length] ?? ''),
    );
    if (gaps === values.length || (values.length === 1 && gaps > 0)) return Filter.parse(text);
    throw badInput(
      `The filter mask has ${gaps} %s for ${values.length} values. Give one value, or one for each.`,
    );
  }

  static escape(value: Value): string {
    return escapeFilterValue(value);
  }

  /** Gives bytes only where they are not UTF-8. */
  static unescape(text: string): Value {
    return unescapeFilterValue(text);
  }

  and(...filters: FilterInput[]): Filter {
    return this.#extend('and', filters);
  }

  or(...filters: FilterInput[]): Filter {
    return this.#extend('or', filters);
  }

  not(): Filter {
    return Filter.not(this);
  }

  toString(): string {
    return formatFilter(this.node);
  }

  toJSON(): string {
    return this.toString();
  }

  /** A chain of one operator stays flat, however long it grows. */
  #extend(kind: 'and' | 'or', filters: readonly FilterInput[]): Filter {
    const own = 'filters' in this.node && this.node.kind === kind ? this.node.filters : [this.node];
    return new Filter({ kind, filters: own.concat(filters.map(nodeOf)) });
  }
}

function spell(value: FilterValue): Value {
  if (value instanceof Dn || value instanceof Date || ['number', 'bigint', 'boolean'].includes(typeof value))
    return encodeValue('text', value);
  // A missing value must not pass for an empty one, which as a substring matches every value.
  assertValue(value);
  return value;
}

function nodeOf(filter: FilterInput): FilterNode {
  return Filter.parse(filter).node;
}

function combine(kind: 'and' | 'or', filters: readonly FilterInput[]): Filter | undefined {
  if (filters.length > 1) return Filter.fromNode({ kind, filters: filters.map(nodeOf) });
  return filters.map((filter) => Filter.parse(filter))[0];
}

/** Escapes operators too, so that an argument in the place of an attribute name can be nothing more than a name. */
function formatArgument(value: FilterArgument): string {
  if (value instanceof Filter || typeof value === 'number' || typeof value === 'bigint')
    return value.toString();
  return escapeMatches(spell(value), /[*()\\\p{Cc} &|!=<>~:]/gu);
}
