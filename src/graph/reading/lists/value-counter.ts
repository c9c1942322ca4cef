import { type Entry, matchKey } from '../../../syntax/entry.ts';
import type { AttributeDescription } from '../../../syntax/subschema/model.ts';
import { toBytes, type Value } from '../../../syntax/value.ts';
import { decodeValue } from '../../../syntax/values/codec.ts';
import { valuesTester } from '../../request/match-batch.ts';
import type { GraphRequest } from '../../request/request.ts';

export interface Facet {
  value: string;
  count: number;
}

/** Counts the entries that hold each value. Spellings that the attribute's rule takes as equal count as one. */
export class ValueCounter {
  readonly #request: GraphRequest;
  readonly #description: AttributeDescription;
  readonly #valuesOf: (entry: Entry) => readonly Value[];
  readonly #byKey = new Map<string, Facet>();
  readonly #bySpelling = new Map<string, Facet>();
  #sorted: Facet[] | undefined;

  constructor(request: GraphRequest, attribute: string) {
    this.#request = request;
    this.#description = request.server.subschema.describe(attribute);
    this.#valuesOf = valuesTester(this.#description.name);
  }

  add(entry: Entry): void {
    const values = this.#valuesOf(entry);
    if (values.length === 1) this.#facetOf(values[0] as Value).count++;
    else for (const facet of new Set(values.map((value) => this.#facetOf(value)))) facet.count++;
  }

  commonestFirst(): Facet[] {
    this.#sorted ??= [...this.#byKey.values()].sort(
      (a, b) => b.count - a.count || (a.value < b.value ? -1 : 1),
    );
    return this.#sorted;
  }

  #facetOf(value: Value): Facet {
    const { kind } = this.#description;
    const isId = kind === 'guid' || kind === 'sid';
    const text = isId
      ? String(decodeValue(kind, value))
      : typeof value === 'string'
        ? value
        : toBytes(value).toString();
    let facet = this.#bySpelling.get(text);
    if (facet !== undefined) return facet;
    this.#request.budget.hold(text.length);
    const key = matchKey(this.#request.server.subschema, this.#description, value);
    facet = this.#byKey.get(key) ?? { value: text, count: 0 };
    // The same spelling, whichever the server sends first.
    if (text < facet.value) facet.value = text;
    this.#byKey.set(key, facet);
    this.#bySpelling.set(text, facet);
    return facet;
  }
}
