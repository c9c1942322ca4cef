interface Named {
  readonly oid: string;
  readonly name?: string | undefined;
  readonly names?: readonly string[];
}

export type Warn = (message: string) => void;

/** Code-unit order, so that results depend on neither the server's order nor the locale. */
export function byName(a: Named, b: Named): number {
  const left = a.name ?? a.oid;
  const right = b.name ?? b.oid;
  return left < right ? -1 : Number(left > right);
}

/** Schema elements of one kind, sorted, and found by name, alias or OID in any case. */
export class Catalog<T extends Named> {
  readonly all: readonly T[];
  readonly #index = new Map<string, T>();

  constructor(items: Iterable<T>) {
    this.all = Object.freeze([...items].sort(byName));
    // Primary names go first, so that another element's alias never hides one.
    for (const item of this.all) this.#claim(item.name ?? item.oid, item);
    for (const item of this.all) {
      for (const key of [item.oid, ...(item.names ?? [])]) this.#claim(key, item);
    }
  }

  get(nameOrOid: string): T | undefined {
    return this.#index.get(nameOrOid.toLowerCase());
  }

  /** The elements that `owner` refers to, each once, with a warning for each that is missing. */
  resolve(references: readonly string[] | undefined, owner: Named, warn: Warn): T[] {
    const found = new Set<T>();
    for (const reference of references ?? []) {
      const item = this.get(reference);
      if (item) found.add(item);
      else warn(`${owner.name ?? owner.oid} refers to ${reference}, which the subschema does not define.`);
    }
    return [...found];
  }

  #claim(key: string, item: T): void {
    const folded = key.toLowerCase();
    if (!this.#index.has(folded)) this.#index.set(folded, item);
  }
}
