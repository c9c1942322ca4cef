import { setImmediate as nextTurn } from 'node:timers/promises';
import { assertAttributeDescription } from '../../syntax/attribute-name.ts';
import type { Entry } from '../../syntax/entry.ts';
import { LdapError } from '../../syntax/errors.ts';
import type { Subschema } from '../../syntax/subschema/subschema.ts';
import { toBytes, toText, type Value } from '../../syntax/value.ts';
import { decodeValue, type ValueKind } from '../../syntax/values/codec.ts';

export interface SortKey {
  readonly attribute: string;
  readonly descending?: boolean;
}

/** Null stands for a missing value, or one that does not fit its syntax. */
export type SortValue = string | number | bigint | null;

/** A fixed locale, so that every instance agrees on the order that a cursor points into. */
const collate = new Intl.Collator('en').compare;
/** Sorted in one go; a longer list is merged from such runs, with other work let in between. */
const RUN_LENGTH = 8192;
/** Characters of a value that count. Sort values are held for long lists, and go into cursors. */
const MAX_COMPARED = 256;

/**
 * Orders entries in the client. Servers differ in whether, how far and by what rule they sort, and
 * this gives one order on all of them.
 */
export class Ordering {
  readonly keys: readonly SortKey[];
  readonly attributes: readonly string[];
  readonly #keys: readonly { attribute: string; kind: ValueKind; sign: number }[];

  constructor(subschema: Subschema, keys: readonly SortKey[]) {
    this.keys = keys;
    this.attributes = keys.map(({ attribute }) => attribute);
    this.#keys = keys.map(({ attribute, descending }) => {
      assertAttributeDescription(attribute);
      return { attribute, kind: subschema.describe(attribute).kind, sign: descending ? -1 : 1 };
    });
  }

  /** Of several values, the one that sorts first counts. */
  valuesOf(entry: Entry): SortValue[] {
    return this.#keys.map(({ attribute, kind, sign }) => {
      let first: SortValue = null;
      for (const raw of entry.raw(attribute)) {
        const value = sortValue(kind, raw);
        if (compareValues(value, first, sign) < 0) first = value;
      }
      return first;
    });
  }

  compare(a: readonly SortValue[], b: readonly SortValue[]): number {
    for (let index = 0; index < this.#keys.length; index++) {
      const order = compareValues(a[index] ?? null, b[index] ?? null, this.#keys[index]?.sign ?? 1);
      if (order !== 0) return order;
    }
    return 0;
  }
}

function sortValue(kind: ValueKind, raw: Value): SortValue {
  if (kind === 'text' || kind === 'dn') return toText(raw)?.slice(0, MAX_COMPARED) ?? null;
  try {
    const value = decodeValue(kind, raw);
    if (value instanceof Uint8Array) return toBytes(value).toString('hex', 0, MAX_COMPARED / 2);
    return value instanceof Date || typeof value === 'boolean' ? Number(value) : value;
  } catch (error) {
    if (error instanceof LdapError) return null;
    throw error;
  }
}

/** Missing values come last in either direction. */
function compareValues(a: SortValue, b: SortValue, sign: number): number {
  if (a === b) return 0;
  if (a === null || b === null) return a === null ? 1 : -1;
  if (typeof a === 'string' && typeof b === 'string') return sign * collate(a, b);
  return a < b ? -sign : a > b ? sign : 0;
}

/** A stable sort that does not hold up the event loop for long. */
export async function sortInTurns<T>(items: readonly T[], compare: (a: T, b: T) => number): Promise<T[]> {
  if (items.length <= RUN_LENGTH) return items.toSorted(compare);
  const middle = items.length >> 1;
  const left = await sortInTurns(items.slice(0, middle), compare);
  const right = await sortInTurns(items.slice(middle), compare);
  const merged: T[] = [];
  let l = 0;
  let r = 0;
  while (l < left.length && r < right.length) {
    if (merged.length % (4 * RUN_LENGTH) === 0) await nextTurn();
    merged.push((compare(left[l] as T, right[r] as T) <= 0 ? left[l++] : right[r++]) as T);
  }
  return merged.concat(left.slice(l), right.slice(r));
}
