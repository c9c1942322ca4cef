import type { Match } from '../../../directory/profiles/profile.ts';
import type { NamedDn } from '../../../directory/read/lookup.ts';
import type { Listed } from '../../../directory/read/search.ts';
import type { Entry } from '../../../syntax/entry.ts';
import type { Filter } from '../../../syntax/filter/filter.ts';
import type { Value } from '../../../syntax/value.ts';
import type { AttributeSet } from '../../request/look-ahead.ts';
import { matchFilter } from '../../request/match-batch.ts';
import type { GraphRequest } from '../../request/request.ts';
import { searchSource } from '../lists/search-source.ts';
import { emptySource, NOTHING, type Source, union } from '../lists/source.ts';

/** An attribute that the gateway withholds makes no links, which would tell its values. */
export function linksIn({ guard }: GraphRequest, entry: Entry, attribute: string): readonly Value[] {
  const values = entry.raw(attribute);
  return values.length > 0 && guard.withholds(attribute) ? [] : values;
}

/** The entry that the first value of a DN-valued attribute names. */
export function firstLink(
  request: GraphRequest,
  entry: Entry,
  attribute: string,
  attributes: AttributeSet,
): Promise<Entry | null> | Entry | null {
  const { loaders } = request;
  const [value] = linksIn(request, entry, attribute);
  const name = value === undefined ? undefined : loaders.nameIn(value);
  return name ? loaders.linkedTo(name, attributes) : null;
}

export async function managementChain(
  request: GraphRequest,
  entry: Entry,
  wanted: AttributeSet,
): Promise<Entry[]> {
  const attributes = wanted.with(['manager']);
  const chain = new Map<string, Entry>();
  let next = await firstLink(request, entry, 'manager', attributes);
  while (next !== null && next.key !== entry.key && !chain.has(next.key)) {
    chain.set(next.key, next);
    next = await firstLink(request, next, 'manager', attributes);
  }
  return [...chain.values()];
}

/** Reads no more of a long list of links than it takes to find `limit` entries. */
export async function readEnough<Link>(
  links: readonly Link[],
  read: (links: readonly Link[]) => Promise<Listed>,
  limit = Number.POSITIVE_INFINITY,
): Promise<Listed> {
  let found: Listed = NOTHING;
  for (
    let start = 0, size = limit;
    start < links.length && found.entries.length < limit;
    start += size, size *= 2
  ) {
    const part = await read(links.slice(start, start + size));
    found = start === 0 ? part : union([found, part]);
  }
  return found;
}

export function readLinks(
  { loaders }: GraphRequest,
  names: readonly NamedDn[],
  attributes: AttributeSet,
  filter: Filter | undefined,
  limit?: number,
): Promise<Listed> {
  return readEnough(names, (some) => loaders.linked(some, attributes, filter), limit);
}

/** The entries that a DN-valued attribute of `entry` names. */
export function linksFrom(request: GraphRequest, entry: Entry, attribute: string, filter?: Filter): Source {
  return {
    name: `from ${attribute} ${entry.key}`,
    read: (attributes, limit) =>
      readLinks(request, request.loaders.namesIn(entry.raw(attribute)), attributes, filter, limit),
  };
}

/** The entries whose DN-valued attribute names `entry`. */
export function linksTo(request: GraphRequest, entry: Entry, attribute: string, filter?: Filter): Source {
  const { server, loaders } = request;
  const name = `to ${attribute.toLowerCase()} ${entry.key}`;
  if (request.guard.withholds(attribute)) return emptySource(name);
  const match: Match = { attribute, value: entry.dnText };
  const alone = (): ReturnType<typeof searchSource> => {
    const region = {
      dn: server.baseDn.toString(),
      key: server.baseKey,
      from: 0,
      to: Number.POSITIVE_INFINITY,
    } as const;
    const condition = matchFilter(server, match);
    return searchSource(request, region, filter ? condition.and(filter) : condition);
  };
  return {
    name,
    get condition() {
      return matchFilter(server, match);
    },
    scan: (attributes, sink) => alone().scan(attributes, sink),
    read: (attributes, limit) => loaders.listing(match, attributes, filter, limit),
  };
}
