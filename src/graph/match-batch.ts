import type { Match } from '../directory/profiles/profile.ts';
import { halve, isServerLimit } from '../directory/read/lookup.ts';
import { type Found, findAll } from '../directory/read/search.ts';
import type { Server } from '../directory/server.ts';
import type { Session } from '../directory/session.ts';
import { stripOptionalUid } from '../syntax/dn/key.ts';
import { type Entry, matchKey } from '../syntax/entry.ts';
import { hasResult } from '../syntax/errors.ts';
import { Filter } from '../syntax/filter/filter.ts';
import type { Value } from '../syntax/value.ts';

export interface KeyedMatch extends Match {
  readonly key: string;
}

export interface MatchSearch {
  readonly session: Session;
  readonly attributes: readonly string[];
  readonly filter: Filter | undefined;
  readonly onBytes: (wireBytes: number) => void;
  /** The keys of an entry's values of a long attribute, read once in a request. */
  readonly longValueKeys: (entry: Entry, attribute: string) => Promise<ReadonlySet<string>>;
}

/** A group's members are too many to fetch again with each batch that finds the group. */
const LONG_ATTRIBUTES = new Set(['member', 'uniquemember', 'memberuid']);
/** Up to here, a search for each match is cheaper than reading long attributes to tell the results apart. */
const FEW_MATCHES = 8;
const NAME_AND_OPTIONAL_UID = '1.3.6.1.4.1.1466.115.121.1.34';

/** The same for a match and for each value that satisfies it. */
export function keyOfValue({ subschema }: Server, attribute: string, value: Value): string {
  const description = subschema.describe(attribute);
  const plain = description.kind === 'dn' && typeof value === 'string' ? stripOptionalUid(value) : value;
  return description.key + matchKey(subschema, description, plain);
}

export function matchFilter({ profile, subschema }: Server, { attribute, value }: Match): Filter {
  const approx =
    profile.approxIgnoresUid && subschema.attributeType(attribute)?.syntax?.oid === NAME_AND_OPTIONAL_UID;
  return approx ? Filter.approx(attribute, value) : Filter.equals(attribute, value);
}

/** Answers many matches with one OR search. A match that fails by itself gets its error. */
export async function searchMatches(
  search: MatchSearch,
  matches: readonly KeyedMatch[],
): Promise<(Found | Error)[]> {
  const { subschema } = search.session.server;
  const attributes = [...new Set(matches.map(({ attribute }) => attribute))];
  const long = attributes.filter((name) => LONG_ATTRIBUTES.has(subschema.describe(name).key));
  if (matches.length === 1 || (long.length > 0 && matches.length <= FEW_MATCHES))
    return searchEach(search, matches);
  const short = attributes.filter((name) => !long.includes(name));
  let found: Found;
  try {
    found = await searchAny(search, matches, short);
  } catch (error) {
    if (!isServerLimit(error)) throw error;
    return (await Promise.all(halve(matches).map((half) => searchMatches(search, half)))).flat();
  }
  const lists = await assign(search, matches, found.entries, short, long);
  // The caller may search the attribute but not read it, or the server compares it in a way of its own.
  if (lists === undefined) return searchEach(search, matches);
  return matches.map(({ key }) => ({ entries: lists.get(key) ?? [], referrals: found.referrals }));
}

function searchEach(search: MatchSearch, matches: readonly KeyedMatch[]): Promise<(Found | Error)[]> {
  return Promise.all(matches.map((match) => searchAny(search, [match], []).catch((error: Error) => error)));
}

async function searchAny(
  search: MatchSearch,
  matches: readonly Match[],
  more: readonly string[],
): Promise<Found> {
  const { session, filter, onBytes } = search;
  const any = Filter.or(...matches.map((match) => matchFilter(session.server, match)));
  const base = session.server.baseDn.toString();
  const attributes = [...new Set([...search.attributes, ...more])];
  try {
    return await findAll(
      session,
      { base, scope: 'sub', filter: filter ? any.and(filter) : any, attributes },
      onBytes,
    );
  } catch (error) {
    // The caller cannot see the base, so no search finds anything.
    if (hasResult(error, 'noSuchObject')) return { entries: [], referrals: [] };
    throw error;
  }
}

/** Each match's entries; undefined if an entry shows no value that explains why it was found. */
async function assign(
  { session: { server }, longValueKeys }: MatchSearch,
  matches: readonly KeyedMatch[],
  entries: readonly Entry[],
  short: readonly string[],
  long: readonly string[],
): Promise<Map<string, Entry[]> | undefined> {
  const lists = new Map(matches.map(({ key }): [string, Entry[]] => [key, []]));
  const longKeys =
    long.length === 0
      ? []
      : await Promise.all(
          entries.map((entry) => Promise.all(long.map((name) => longValueKeys(entry, name)))),
        );
  for (const [index, entry] of entries.entries()) {
    let explained = false;
    const addTo = (list: Entry[] | undefined): void => {
      if (list !== undefined && list.at(-1) !== entry) list.push(entry);
      explained ||= list !== undefined;
    };
    for (const name of short) {
      for (const value of entry.raw(name)) addTo(lists.get(keyOfValue(server, name, value)));
    }
    for (const keys of longKeys[index] ?? []) {
      if (keys.size > 0) for (const [key, list] of lists) if (keys.has(key)) addTo(list);
    }
    if (!explained) return undefined;
  }
  return lists;
}
