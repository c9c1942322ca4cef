import type { Match } from '../../directory/profiles/profile.ts';
import { type Found, findAll } from '../../directory/read/search.ts';
import type { Server } from '../../directory/server.ts';
import type { Entry } from '../../syntax/entry.ts';
import { Filter } from '../../syntax/filter/filter.ts';
import { type Source, union } from '../lists/source.ts';
import { AttributeSet } from '../look-ahead.ts';
import type { GraphRequest } from '../request.ts';
import { linksIn, readLinks } from './links.ts';

type Step = (entry: Entry, attributes: AttributeSet) => Promise<Found>;

/** What `membersOf` reads on a group. */
export function groupAttributes({ profile }: Server): string[] {
  return ['member', 'uniqueMember', 'memberUid', ...(profile.primaryGroups?.attributes ?? [])];
}

/** What `groupsOf` reads on a member. */
export function memberAttributes({ profile }: Server): string[] {
  return ['uid', ...(profile.primaryGroups?.attributes ?? [])];
}

export function membersOf(request: GraphRequest, group: Entry, transitive: boolean, filter?: Filter): Source {
  const { server } = request;
  const { groupChains, primaryGroups } = server.profile;
  const name = `members ${transitive} ${group.key}`;
  if (!transitive)
    return { name, read: (attributes, limit) => directMembers(request, group, attributes, filter, limit) };
  const all = async (wanted: AttributeSet): Promise<Found> => {
    if (groupChains === undefined) {
      const step: Step = (entry, attributes) => directMembers(request, entry, attributes);
      return closure(group, wanted.with(groupAttributes(server)), step);
    }
    const attributes = wanted.with(primaryGroups?.attributes ?? []);
    const chained = await searchAll(request, groupChains.membersOf(group.dnText), attributes);
    const primary = [group, ...chained.entries].flatMap((each) => primaryGroups?.membersOf(each) ?? []);
    return union([chained, await matchingAny(request, primary, attributes)]);
  };
  return transitiveSource(request, name, group, filter, all);
}

export function groupsOf(request: GraphRequest, member: Entry, transitive: boolean, filter?: Filter): Source {
  const { server } = request;
  const { groupChains, primaryGroups } = server.profile;
  const name = `groups ${transitive} ${member.key}`;
  const direct = (entry: Entry, attributes: AttributeSet, only?: Filter): Promise<Found> =>
    matchingAny(request, groupMatches(request, entry), attributes, only);
  if (!transitive) return { name, read: (attributes) => direct(member, attributes, filter) };
  const all = async (attributes: AttributeSet): Promise<Found> => {
    if (groupChains === undefined) return closure(member, attributes.with(memberAttributes(server)), direct);
    const primary = await matchingAny(request, [primaryGroups?.groupOf(member) ?? []].flat(), attributes);
    const chains = [member, ...primary.entries].map(({ dnText }) => groupChains.groupsOf(dnText));
    return union([primary, await searchAll(request, Filter.or(...chains), attributes)]);
  };
  return transitiveSource(request, name, member, filter, all);
}

async function directMembers(
  request: GraphRequest,
  group: Entry,
  attributes: AttributeSet,
  filter?: Filter,
  limit?: number,
): Promise<Found> {
  const names = request.loaders.namesIn([
    ...linksIn(request, group, 'member'),
    ...linksIn(request, group, 'uniqueMember'),
  ]);
  const matches: Match[] = linksIn(request, group, 'memberUid').map((value) => ({ attribute: 'uid', value }));
  const primary = request.server.profile.primaryGroups?.membersOf(group);
  if (primary !== undefined) matches.push(primary);
  const linked = readLinks(request, names, attributes, filter, limit);
  if (matches.length === 0) return linked;
  return union(await Promise.all([linked, matchingAny(request, matches, attributes, filter)]));
}

function groupMatches({ server, guard }: GraphRequest, member: Entry): Match[] {
  return [
    { attribute: 'member', value: member.dnText },
    { attribute: 'uniqueMember', value: member.dnText },
    ...member.raw('uid').map((value) => ({ attribute: 'memberUid', value })),
    ...[server.profile.primaryGroups?.groupOf(member) ?? []].flat(),
  ].filter(({ attribute }) => !guard.withholds(attribute));
}

async function matchingAny(
  { loaders }: GraphRequest,
  matches: readonly Match[],
  attributes: AttributeSet,
  filter?: Filter,
): Promise<Found> {
  return union(await Promise.all(matches.map((match) => loaders.matching(match, attributes, filter))));
}

function searchAll(
  { session, server, budget }: GraphRequest,
  filter: Filter,
  attributes: AttributeSet,
): Promise<Found> {
  const query = {
    base: server.baseDn.toString(),
    scope: 'sub',
    filter,
    attributes: attributes.names,
  } as const;
  return findAll(session, query, budget.hold);
}

/** Breadth first, so that each level is one batch. */
async function closure(start: Entry, attributes: AttributeSet, step: Step): Promise<Found> {
  const reached = new Set([start.key]);
  const levels: Found[] = [];
  for (let frontier = [start]; frontier.length > 0; ) {
    const level = union(await Promise.all(frontier.map((entry) => step(entry, attributes))));
    frontier = level.entries.filter(({ key }) => !reached.has(key));
    for (const { key } of frontier) reached.add(key);
    levels.push({ entries: frontier, referrals: level.referrals });
  }
  return union(levels);
}

/** The filter picks from the result: the walk goes through groups that it would reject. */
function transitiveSource(
  { loaders }: GraphRequest,
  name: string,
  start: Entry,
  filter: Filter | undefined,
  all: (attributes: AttributeSet) => Promise<Found>,
): Source {
  return {
    name,
    async read(attributes) {
      const found = await all(filter ? AttributeSet.none : attributes);
      const entries = found.entries.filter(({ key }) => key !== start.key);
      if (filter === undefined) return { entries, referrals: found.referrals };
      const names = entries.map(({ dnText, key }) => ({ dn: dnText, key }));
      return {
        entries: (await loaders.linked(names, attributes, filter)).entries,
        referrals: found.referrals,
      };
    },
  };
}
