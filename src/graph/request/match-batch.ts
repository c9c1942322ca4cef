import type { Match } from '../../directory/profiles/profile.ts';
import { BATCH_SIZE, halve } from '../../directory/read/lookup.ts';
import { pickValues } from '../../directory/read/matched-values.ts';
import { findListed, type Listed } from '../../directory/read/search.ts';
import type { ServerInfo } from '../../directory/server-info.ts';
import type { Session } from '../../directory/session.ts';
import { stripOptionalUid } from '../../syntax/dn/key.ts';
import { type Entry, matchKey } from '../../syntax/entry.ts';
import { hasResult } from '../../syntax/errors.ts';
import { Filter } from '../../syntax/filter/filter.ts';
import type { Batch } from '../../syntax/filter/normalize.ts';
import type { AttributeDescription } from '../../syntax/subschema/model.ts';
import type { Control, Value } from '../../syntax/value.ts';

export interface KeyedMatch {
  readonly value: Value;
  readonly key: string;
}

export interface MatchSearch {
  readonly session: Session;
  /** The attribute that is matched. */
  readonly attribute: string;
  readonly attributes: readonly string[];
  readonly filter: Filter | undefined;
  /** How many entries are enough for each match. */
  readonly limit: number | undefined;
  readonly onBytes: (wireBytes: number) => void;
  /** The keys of a long attribute's tested values, read once in a request. */
  readonly longValueKeys: (entry: Entry) => Promise<ReadonlySet<string>>;
  /** The matches that have been sent in batches so far. */
  asked: number;
}

/** A group's members are too many to fetch again with each batch that finds the group. */
const LONG_ATTRIBUTES = new Set(['member', 'uniquemember', 'memberuid']);
/** Up to here, a search for each match is cheaper than reading long attributes to tell the results apart. */
const FEW_MATCHES = 3;
/**
 * Past so many matches in a request, reading each long attribute once is cheaper than having the server pick
 * the values for every batch, or than a search for each match.
 */
const MANY_MATCHES = { picked: 2000, searched: BATCH_SIZE };
const FANNING_BATCH_SIZE = 24;
/** What a batch may bring beyond its limits, so that a few short lists still share one search. */
const SPARE_ENTRIES = 256;
const NAME_AND_OPTIONAL_UID = '1.3.6.1.4.1.1466.115.121.1.34';

/** A server tests every entry that it finds against the terms, so links that fan out take smaller batches. */
export function batchSizeOf({ subschema }: ServerInfo, attribute: string): number {
  const { kind, key } = subschema.describe(attribute);
  return kind === 'dn' && !LONG_ATTRIBUTES.has(key) ? FANNING_BATCH_SIZE : BATCH_SIZE;
}

/** The same for a match and for each value that satisfies it. */
export function keyOfValue({ subschema }: ServerInfo, attribute: string, value: Value): string {
  const description = subschema.describe(attribute);
  // What the subschema omits may hold DNs, and a value that is none is compared as text.
  const named = description.kind === 'dn' || (description.type === undefined && description.kind === 'text');
  if (!named || typeof value !== 'string') return matchKey(subschema, description, value);
  const asDn = description.kind === 'dn' ? description : { ...description, kind: 'dn' as const };
  return matchKey(subschema, asDn, stripOptionalUid(value));
}

/** Gives the values that a filter on `attribute` tests: its subtypes' too (RFC 4511 section 4.5.1.7). */
export function valuesTester(attribute: string): (entry: Entry) => readonly Value[] {
  // The entries of a search nearly all share these.
  let descriptions: Entry['descriptions'] | undefined;
  let indexes: number[] = [];
  return (entry) => {
    if (entry.descriptions !== descriptions) {
      const wanted = entry.subschema.describe(attribute);
      descriptions = entry.descriptions;
      indexes = [...descriptions.keys()].filter((index) =>
        isSubtype(entry.descriptions[index] as AttributeDescription, wanted),
      );
    }
    return indexes.length === 1
      ? entry.valuesAt(indexes[0] as number)
      : indexes.flatMap((index) => entry.valuesAt(index));
  };
}

function isSubtype(held: AttributeDescription, wanted: AttributeDescription): boolean {
  let type = held.type;
  while (type !== undefined && type !== wanted.type) type = type.parent;
  if (type === undefined && held.key !== wanted.key) return false;
  return wanted.options.length === 0 || wanted.options.every((option) => held.options.includes(option));
}

export function matchFilter(server: ServerInfo, { attribute, value }: Match): Filter {
  return Filter.anyOf(termsFor(server, attribute, [value]));
}

function termsFor({ profile, subschema }: ServerInfo, attribute: string, values: readonly Value[]): Batch {
  const { key, type } = subschema.describe(attribute);
  const hasUid = key === 'uniquemember' || type?.syntax?.oid === NAME_AND_OPTIONAL_UID;
  if (!hasUid) return { kind: 'equals', attribute, values };
  // A "#" also begins the UID (RFC 4517 section 3.3.21), and ApacheDS fails the search on an escaped one.
  const names = values.map((value) =>
    typeof value === 'string' ? value.replace(/\\./g, (pair) => (pair === '\\#' ? '\\23' : pair)) : value,
  );
  return { kind: profile.approxIgnoresUid ? 'approx' : 'equals', attribute, values: names };
}

/** Answers many matches with one OR search. A match that fails by itself gets its error. */
export async function searchMatches(
  search: MatchSearch,
  matches: readonly KeyedMatch[],
): Promise<(Listed | Error)[]> {
  const { attribute, session, limit } = search;
  const long = LONG_ATTRIBUTES.has(session.server.subschema.describe(attribute).key);
  if (matches.length <= (long ? FEW_MATCHES : 1)) return searchEach(search, matches);
  const most = limit === undefined ? undefined : limit * matches.length + SPARE_ENTRIES;
  search.asked += matches.length;
  const controls = long && search.asked <= MANY_MATCHES.picked ? pickingControls(search, matches) : undefined;
  const comesAlong = !long || controls !== undefined;
  const more = comesAlong ? [attribute] : [];
  const { entries, referrals, cutShort } = await searchAny(search, matches, more, most, controls);
  if (cutShort) return (await Promise.all(halve(matches).map((half) => searchMatches(search, half)))).flat();
  if (entries.length === most) return searchEach(search, matches);
  if (!comesAlong && entries.length > 0 && search.asked <= MANY_MATCHES.searched)
    return searchEach(search, matches);
  const longKeys = comesAlong ? undefined : await Promise.all(entries.map(search.longValueKeys));
  const lists = new Map(matches.map(({ key }): [string, Entry[]] => [key, []]));
  // Most values are spelled just as they were asked for, and need no normalising.
  const spelled = new Map(matches.map(({ value, key }) => [value, key]));
  const keyOf = (value: Value): string => spelled.get(value) ?? keyOfValue(session.server, attribute, value);
  const assign = (entry: Entry, key: string): boolean => {
    const list = lists.get(key);
    if (list?.at(-1) !== entry) list?.push(entry);
    return list !== undefined;
  };
  const tested = valuesTester(attribute);
  const explained = entries.every((entry, index) => {
    const held = longKeys?.[index];
    let isListed = false;
    if (held) for (const key of lists.keys()) isListed = (held.has(key) && assign(entry, key)) || isListed;
    else for (const value of tested(entry)) isListed = assign(entry, keyOf(value)) || isListed;
    return isListed;
  });
  // The caller may search the attribute but not read it, or the server compares it in a way of its own.
  if (!explained) return searchEach(search, matches);
  return matches.map(({ key }) => ({ entries: lists.get(key) ?? [], referrals }));
}

/** With these, a long attribute comes back with just the values that match. Undefined if there is no way. */
function pickingControls(
  { session: { server }, attribute, attributes }: MatchSearch,
  matches: readonly KeyedMatch[],
): Control[] | undefined {
  // The caller reads it whole anyway.
  if (attributes.includes('*') || attributes.includes(attribute)) return [];
  if (attributes.includes('+')) return undefined;
  const terms = matches.map(({ value }) => matchFilter(server, { attribute, value }));
  return pickValues(server, terms, attributes);
}

function searchEach(search: MatchSearch, matches: readonly KeyedMatch[]): Promise<(Listed | Error)[]> {
  return Promise.all(
    matches.map((match) => searchAny(search, [match], [], search.limit).catch((error: Error) => error)),
  );
}

async function searchAny(
  { session, attribute, attributes: wanted, filter, onBytes }: MatchSearch,
  matches: readonly KeyedMatch[],
  more: readonly string[],
  sizeLimit: number | undefined,
  controls?: readonly Control[],
): Promise<Listed> {
  const terms = termsFor(
    session.server,
    attribute,
    matches.map(({ value }) => value),
  );
  const base = session.server.baseDn.toString();
  const attributes = [...new Set([...wanted, ...more])];
  try {
    return await findListed(
      session,
      {
        base,
        scope: 'sub',
        filter: Filter.anyOf(terms, filter),
        attributes,
        sizeLimit,
        controls,
        keepsRaw: true,
      },
      onBytes,
    );
  } catch (error) {
    // The caller cannot see the base, so no search finds anything.
    if (hasResult(error, 'noSuchObject')) return { entries: [], referrals: [] };
    throw error;
  }
}
