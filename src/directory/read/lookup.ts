import type { Entry } from '../../syntax/entry.ts';
import { hasResult, LdapError } from '../../syntax/errors.ts';
import { Filter } from '../../syntax/filter/filter.ts';
import type { Control } from '../../syntax/value.ts';
import type { Session } from '../session.ts';
import { isServerLimit } from './paging.ts';
import { findAll } from './search.ts';

export interface LookupOptions {
  readonly attributes: readonly string[];
  /** An entry that does not match counts as absent. */
  readonly filter?: Filter;
  readonly typesOnly?: boolean;
  readonly controls?: readonly Control[];
  readonly onBytes?: (wireBytes: number) => void;
  /** As in `SearchQuery`, for a batch. */
  readonly keepsRaw?: boolean;
}

export interface NamedDn {
  readonly dn: string;
  readonly key: string;
}

/** Terms in one OR filter. Servers test each candidate against every term, so larger batches are slower. */
export const BATCH_SIZE = 100;

/** Null if the entry is absent or hidden. */
export async function readEntry(session: Session, dn: string, options: LookupOptions): Promise<Entry | null> {
  const { attributes, filter = Filter.all, typesOnly, controls, onBytes } = options;
  try {
    const { entries } = await findAll(
      session,
      { base: dn, scope: 'base', filter, attributes, typesOnly, controls },
      onBytes,
    );
    return entries[0] ?? null;
  } catch (error) {
    if (hasResult(error, 'noSuchObject', 'insufficientAccessRights')) return null;
    throw error;
  }
}

/** Reads one batch of entries under the base, in the order asked. A failure of one entry takes its place. */
export async function readEntries(
  session: Session,
  dns: readonly NamedDn[],
  options: LookupOptions,
): Promise<(Entry | null | Error)[]> {
  const found = await searchByDn(session, dns, options);
  const entries = dns.map(({ key }) => found.get(key));
  if (entries.every((entry) => entry !== undefined)) return entries;
  // What a search misses may only be hidden from searches: by an ACL on the DN attribute, or as a referral.
  return Promise.all(
    dns.map(({ dn }, index) => {
      const entry = entries[index];
      return entry === undefined ? readEntry(session, dn, options).catch((error: Error) => error) : entry;
    }),
  );
}

/** What OR searches can tell: an entry, or null for one that fails the filter. Of the rest they say nothing. */
async function searchByDn(
  session: Session,
  dns: readonly NamedDn[],
  options: LookupOptions,
): Promise<Map<string, Entry | null>> {
  const { attributes, filter, typesOnly, onBytes, keepsRaw } = options;
  const { profile, baseDn } = session.server;
  const { dnAttribute } = profile;
  if (dnAttribute === undefined || dns.length < 2) return new Map();
  const values = dns.map(({ dn }) => dn);
  // The same filter as in `readEntry`: an ACL on objectClass must hide an entry from both or from neither.
  const both = Filter.anyOf({ kind: 'equals', attribute: dnAttribute, values }, filter ?? Filter.all);
  const query = {
    base: baseDn.toString(),
    scope: 'sub',
    filter: both,
    attributes,
    typesOnly,
    keepsRaw,
  } as const;
  let entries: Entry[];
  try {
    ({ entries } = await findAll(session, query, onBytes));
  } catch (error) {
    if (!(error instanceof LdapError) || error.ldapCode === undefined) throw error;
    if (!isServerLimit(error)) return new Map();
    const halves = await Promise.all(halve(dns).map((half) => searchByDn(session, half, options)));
    return new Map(halves.flatMap((half) => [...half]));
  }
  const found = new Map<string, Entry | null>();
  for (const entry of entries) found.set(entry.key, entry);
  if (filter === undefined) return found;
  const missing = dns.filter(({ key }) => !found.has(key));
  for (const key of (await searchByDn(session, missing, { attributes: [] })).keys()) {
    if (!found.has(key)) found.set(key, null);
  }
  return found;
}

export function inBatches<T>(items: readonly T[]): T[][] {
  const batches = [];
  for (let start = 0; start < items.length; start += BATCH_SIZE)
    batches.push(items.slice(start, start + BATCH_SIZE));
  return batches;
}

/** As `flat`, which calls into V8's runtime for each item. */
export function joined<T>(batches: readonly (readonly T[])[]): T[] {
  const items: T[] = [];
  for (const batch of batches) for (const item of batch) items.push(item);
  return items;
}

export function halve<T>(items: readonly T[]): [T[], T[]] {
  const middle = items.length >> 1;
  return [items.slice(0, middle), items.slice(middle)];
}
