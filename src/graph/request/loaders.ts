import { setImmediate as nextTurn } from 'node:timers/promises';
import DataLoader from 'dataloader';
import type { Match } from '../../directory/profiles/profile.ts';
import { extendedDnMatch } from '../../directory/read/extended-dn.ts';
import {
  BATCH_SIZE,
  inBatches,
  joined,
  type LookupOptions,
  type NamedDn,
  readEntries,
} from '../../directory/read/lookup.ts';
import { type Found, type Listed, whole } from '../../directory/read/search.ts';
import type { Session } from '../../directory/session.ts';
import { stripOptionalUid } from '../../syntax/dn/key.ts';
import { Entry } from '../../syntax/entry.ts';
import { hasCode } from '../../syntax/errors.ts';
import { Filter } from '../../syntax/filter/filter.ts';
import { toText, type Value } from '../../syntax/value.ts';
import type { Budget } from './budget.ts';
import { HeldEntries } from './held-entries.ts';
import { AttributeSet } from './look-ahead.ts';
import { batchSizeOf, type KeyedMatch, keyOfValue, searchMatches, valuesTester } from './match-batch.ts';
import { NameLoader, type NameSource, unlessFailed } from './name-loader.ts';
import { linkFollower } from './read-ahead.ts';

const LONG_LIST_BATCHES = 4;

/** A link leads nowhere if it is no valid DN, or its entry is on another server. */
function unlessDangling(error: unknown): null {
  if (hasCode(error, 'REFERRAL', 'BAD_USER_INPUT')) return null;
  throw error;
}

/** One request's reads, batched and kept: a loader for each set of attributes and filter. */
export class Loaders {
  readonly held: HeldEntries = new HeldEntries();
  readonly #session: Session;
  readonly #budget: Budget;
  readonly #byDn = new Map<string, NameLoader>();
  readonly #byMatch = new Map<string, DataLoader<KeyedMatch, Listed, string>>();
  readonly #valueKeys = new Map<string, Promise<ReadonlySet<string>>>();
  readonly #filterKeys = new Map<Filter, number>();
  readonly #filterNumbers = new Map<string, number>();
  readonly #names = new Map<Value, NamedDn | null>();
  #hasReadLongList = false;

  constructor(session: Session, budget: Budget) {
    this.#session = session;
    this.#budget = budget;
  }

  /** Null if the entry is absent, hidden, outside the base, or fails the filter. */
  entry(dn: string, attributes: AttributeSet, filter?: Filter): Promise<Entry | null> {
    const { server } = this.#session;
    const match = extendedDnMatch(server, dn);
    if (match) return this.matching(match, attributes, filter).then(({ entries }) => entries[0] ?? null);
    return this.named({ dn, key: server.keyOf(dn) }, attributes, filter);
  }

  named(name: NamedDn, attributes: AttributeSet, filter?: Filter): Promise<Entry | null> {
    return this.#nameLoader(attributes, filter).load(name);
  }

  /** The entry that a link names. Null if that dangles. */
  linkedTo(name: NamedDn, attributes: AttributeSet): Promise<Entry | null> | Entry {
    return (
      this.held.get(name.key, attributes) ??
      this.#nameLoader(attributes, undefined).load(name, unlessDangling)
    );
  }

  /** Asks for entries that resolvers will want. They hear of a failure. */
  readAhead(names: readonly NamedDn[], attributes: AttributeSet): void {
    this.#nameLoader(attributes, undefined)
      .loadMany(names)
      .catch(() => {});
  }

  /** Reads entries under the base that nothing else will ask for, without a promise and a cache slot each. */
  async once(dns: readonly string[], attributes: AttributeSet, filter?: Filter): Promise<(Entry | null)[]> {
    const options = this.#lookupOptions(attributes, filter);
    const names = dns.map((dn) => ({ dn, key: this.#session.server.keyOf(dn) }));
    const batches = inBatches(names).map((batch) => readEntries(this.#session, batch, options));
    return joined(await Promise.all(batches)).map(unlessFailed);
  }

  /** The entries that stored DN values name, each once and in order. Those that dangle are left out. */
  async linked(names: readonly NamedDn[], attributes: AttributeSet, filter?: Filter): Promise<Found> {
    const referrals = new Set<string>();
    const followers = (names.length > BATCH_SIZE ? attributes.links : []).map((link) =>
      linkFollower(this, link, attributes.covers(link.attributes) ? names : []),
    );
    const loader = this.#nameLoader(attributes, filter);
    const read = async (part: readonly NamedDn[]): Promise<Entry[]> => {
      const entries: Entry[] = [];
      for (const outcome of await loader.loadMany(part)) {
        if (outcome instanceof Entry) entries.push(outcome);
        else if (hasCode(outcome, 'REFERRAL')) for (const url of outcome.referrals) referrals.add(url);
        else if (outcome) unlessDangling(outcome);
      }
      for (const follow of followers) follow(entries);
      return entries;
    };
    return { entries: joined(await this.#readAll(inBatches(names), read)), referrals: [...referrals] };
  }

  /**
   * The directory starts on the first batch of a long list while the rest are put together. Later lists find
   * it busy, and would only lose the chance to share batches.
   */
  #readAll<T>(batches: NamedDn[][], read: (batch: NamedDn[]) => Promise<T>): Promise<T[]> {
    if (batches.length < LONG_LIST_BATCHES || this.#hasReadLongList) return Promise.all(batches.map(read));
    this.#hasReadLongList = true;
    const later = nextTurn();
    return Promise.all(
      batches.map((batch, index) => (index === 0 ? read(batch) : later.then(() => read(batch)))),
    );
  }

  needsSearch(name: NamedDn, attributes: AttributeSet): boolean {
    return this.#known(name, attributes, undefined) === undefined;
  }

  #known({ key }: NamedDn, attributes: AttributeSet, filter: Filter | undefined): Entry | null | undefined {
    if (!this.#session.server.contains(key)) return null;
    return filter === undefined ? this.held.get(key, attributes) : undefined;
  }

  #nameLoader(attributes: AttributeSet, filter: Filter | undefined): NameLoader {
    const loaderKey = this.#loaderKey(attributes, filter);
    let loader = this.#byDn.get(loaderKey);
    if (loader === undefined) {
      const options = this.#lookupOptions(attributes, filter);
      const read: NameSource['read'] = async (names) => {
        const found = await readEntries(this.#session, names, options);
        this.held.add(
          found.filter((each) => each instanceof Entry),
          attributes,
          filter ?? Filter.all,
        );
        return found;
      };
      loader = new NameLoader({ known: (name) => this.#known(name, attributes, filter), read });
      this.#byDn.set(loaderKey, loader);
    }
    return loader;
  }

  /** The distinct DNs among stored values. */
  namesIn(values: readonly Value[]): NamedDn[] {
    const names = new Map<string, NamedDn>();
    for (const value of values) {
      const name = this.#parseName(value);
      if (name) names.set(name.key, name);
    }
    return [...names.values()];
  }

  /** Null for a value that is no DN, which dangles like any other. */
  nameIn(value: Value): NamedDn | null {
    let name = this.#names.get(value);
    if (name === undefined) {
      name = this.#parseName(value);
      this.#names.set(value, name);
    }
    return name;
  }

  #parseName(value: Value): NamedDn | null {
    const dn = stripOptionalUid(toText(value) ?? '');
    try {
      return dn === '' ? null : { dn, key: this.#session.server.keyOf(dn) };
    } catch (error) {
      return unlessDangling(error);
    }
  }

  /** All the entries under the base that hold a value. */
  matching(match: Match, attributes: AttributeSet, filter?: Filter): Promise<Found> {
    return this.listing(match, attributes, filter).then(whole);
  }

  /**
   * As many of those as the server will list, though it may stop once it has `limit`. A batch is of one
   * attribute, as each has its own ACLs.
   */
  listing(
    { attribute, value }: Match,
    attributes: AttributeSet,
    filter?: Filter,
    limit?: number,
  ): Promise<Listed> {
    const loaderKey = `${attribute} ${limit} ${this.#loaderKey(attributes, filter)}`;
    let loader = this.#byMatch.get(loaderKey);
    if (loader === undefined) {
      const search = {
        session: this.#session,
        attribute,
        attributes: attributes.names,
        filter,
        limit,
        onBytes: this.#budget.hold,
        longValueKeys: (entry: Entry) => this.#longValueKeys(entry, attribute),
        asked: 0,
      };
      const load = async (matches: readonly KeyedMatch[]): Promise<(Listed | Error)[]> => {
        const lists = await searchMatches(search, matches);
        for (const list of lists)
          if (filter && 'entries' in list) this.held.add(list.entries, attributes, filter);
        return lists;
      };
      loader = new DataLoader<KeyedMatch, Listed, string>(load, {
        cacheKeyFn: ({ key }) => key,
        maxBatchSize: batchSizeOf(this.#session.server, attribute),
      });
      this.#byMatch.set(loaderKey, loader);
    }
    return loader.load({ value, key: keyOfValue(this.#session.server, attribute, value) });
  }

  #longValueKeys({ dnText: dn, key }: Entry, attribute: string): Promise<ReadonlySet<string>> {
    const { server } = this.#session;
    let keys = this.#valueKeys.get(`${attribute} ${key}`);
    if (keys === undefined) {
      keys = this.named({ dn, key }, new AttributeSet([attribute])).then(
        (entry) =>
          new Set(
            entry && valuesTester(attribute)(entry).map((value) => keyOfValue(server, attribute, value)),
          ),
      );
      this.#valueKeys.set(`${attribute} ${key}`, keys);
    }
    return keys;
  }

  #lookupOptions(attributes: AttributeSet, filter: Filter | undefined): LookupOptions {
    return { attributes: attributes.names, filter, onBytes: this.#budget.hold, keepsRaw: true };
  }

  /** Filters are numbered, as their text can be long and this runs for every node. */
  #loaderKey(attributes: AttributeSet, filter: Filter | undefined): string {
    if (filter === undefined) return attributes.key;
    let number = this.#filterKeys.get(filter);
    if (number === undefined) {
      number = this.#filterNumbers.get(filter.toString()) ?? this.#filterNumbers.size;
      this.#filterNumbers.set(filter.toString(), number);
      this.#filterKeys.set(filter, number);
    }
    return `${attributes.key} ${number}`;
  }
}
