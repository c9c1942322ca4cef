import type { Match } from '../../../../directory/profiles/profile.ts';
import { joined, type NamedDn } from '../../../../directory/read/lookup.ts';
import type { Listed } from '../../../../directory/read/search.ts';
import type { ServerInfo } from '../../../../directory/server-info.ts';
import type { Entry } from '../../../../syntax/entry.ts';
import { Filter } from '../../../../syntax/filter/filter.ts';
import { toText, type Value } from '../../../../syntax/value.ts';
import type { AttributeSet } from '../../../request/look-ahead.ts';
import type { GraphRequest } from '../../../request/request.ts';
import { union } from '../../lists/source.ts';
import { linksIn, readEnough, readLinks } from '../links.ts';
import { dynamicGroupsOf, dynamicMembers, hasDynamicGroups } from './dynamic.ts';
import { groupsByOptionalUid } from './optional-uids.ts';

// One step of membership, by every means that a directory has for it. The two directions must agree.

/** Gives at least `limit` entries if there are so many. */
export type Step = (
  request: GraphRequest,
  entry: Entry,
  attributes: AttributeSet,
  filter?: Filter,
  limit?: number,
) => Promise<Listed>;

const BY_DN = ['member', 'uniqueMember'];
const POSIX_ACCOUNT = 'posixAccount';
const POSIX_GROUP = 'posixGroup';

/** What `directMembers` reads on a group. */
export function groupAttributes(server: ServerInfo): string[] {
  return [
    ...BY_DN,
    'memberUid',
    ...sharedAttributes(server),
    ...(hasDynamicGroups(server) ? ['memberURL'] : []),
  ];
}

/** What `directGroups` reads on a member. */
export function memberAttributes(server: ServerInfo): string[] {
  const { roles, domainGroups } = server.profile;
  const links = [roles?.attribute, domainGroups?.backLink].filter((name) => name !== undefined);
  return ['uid', ...sharedAttributes(server), ...links];
}

function sharedAttributes(server: ServerInfo): string[] {
  const posix = server.mayKnow('gidNumber') ? ['gidNumber'] : [];
  return ['objectClass', ...posix, ...(server.profile.primaryGroups?.attributes ?? [])];
}

export const directMembers: Step = async (request, group, attributes, filter, limit) => {
  const { loaders, server, guard } = request;
  const { primaryGroups, roles } = server.profile;
  const names = loaders.namesIn(joined(BY_DN.map((link) => linksIn(request, group, link))));
  const userNames = linksIn(request, group, 'memberUid');
  const parts = [readLinks(request, names, attributes, filter, limit)];
  const add = (match: Match | undefined, only = filter): void => {
    if (match && !guard.withholds(match.attribute))
      parts.push(loaders.listing(match, attributes, only, limit));
  };
  if (userNames.length > 0 && !guard.withholds('uid'))
    parts.push(
      readEnough(userNames, (some) => accountsNamed(request, some, attributes, filter, limit), limit),
    );
  add(primaryGroups?.membersOf(group));
  const gid = gidOf(group, POSIX_GROUP);
  if (gid) add(gid, ofClass(POSIX_ACCOUNT, filter));
  if (roles && group.has('objectClass', roles.definitionClass))
    add({ attribute: roles.attribute, value: group.dnText });
  if (group.has('memberURL')) parts.push(dynamicMembers(request, group, attributes, filter, limit));
  return union(await Promise.all(parts));
};

export const directGroups: Step = async (request, member, attributes, filter, limit) => {
  const { loaders, server, guard } = request;
  const { primaryGroups, roles, findsUidsBySubstring } = server.profile;
  const parts: Promise<Listed>[] = [];
  const add = (match: Match | undefined, only = filter): void => {
    if (match && !guard.withholds(match.attribute))
      parts.push(loaders.listing(match, attributes, narrowed(server, match.attribute, only), limit));
  };
  const linked = backLinks(request, member);
  if (linked) parts.push(readLinks(request, linked, attributes, filter, limit));
  else add({ attribute: 'member', value: member.dnText });
  add({ attribute: 'uniqueMember', value: member.dnText });
  for (const value of linksIn(request, member, 'uid')) add({ attribute: 'memberUid', value });
  add(primaryGroups?.groupOf(member));
  const gid = gidOf(member, POSIX_ACCOUNT);
  if (gid) add(gid, ofClass(POSIX_GROUP, filter));
  // A nested role names its parts as a member names its roles, so the server takes it for one.
  if (roles && !member.has('objectClass', roles.definitionClass)) {
    const names = loaders.namesIn(linksIn(request, member, roles.attribute));
    parts.push(readLinks(request, names, attributes, filter, limit));
  }
  if (hasDynamicGroups(server)) parts.push(dynamicGroupsOf(request, member, attributes, filter, limit));
  if (findsUidsBySubstring && !guard.withholds('uniqueMember'))
    parts.push(groupsByOptionalUid(request, member, attributes, filter, limit));
  return union(await Promise.all(parts));
};

/**
 * The groups whose `member` names this entry, where the server keeps them on it. Undefined if it shows none, as
 * they may only be hidden.
 */
export function backLinks(request: GraphRequest, member: Entry): NamedDn[] | undefined {
  const attribute = request.server.profile.domainGroups?.backLink;
  if (attribute === undefined || request.guard.withholds('member')) return undefined;
  const values = linksIn(request, member, attribute);
  return values.length > 0 ? request.loaders.namesIn(values) : undefined;
}

/** An account's `gidNumber` names its primary group, which does not list it (RFC 2307 section 3). */
function gidOf(entry: Entry, objectClass: string): Match | undefined {
  const value = entry.text('gidNumber');
  return value !== undefined && entry.has('objectClass', objectClass)
    ? { attribute: 'gidNumber', value }
    : undefined;
}

/** Building a filter for each entry of a long list would cost more than its share of the search. */
const classFilters = new Map(
  [POSIX_ACCOUNT, POSIX_GROUP].map((name) => [name, Filter.equals('objectClass', name)]),
);

function ofClass(name: string, filter: Filter | undefined): Filter {
  const only = classFilters.get(name) as Filter;
  return filter ? only.and(filter) : only;
}

/** `uid` ignores case. Where `memberUid` does not, `Bob` makes no member of `bob`, on a Unix host either. */
async function accountsNamed(
  { loaders, server: { subschema, profile } }: GraphRequest,
  names: readonly Value[],
  attributes: AttributeSet,
  filter?: Filter,
  limit?: number,
): Promise<Listed> {
  const isExact = subschema.isCaseExact('memberUid') || profile.hasExactMemberUid;
  const named = async (value: Value): Promise<Listed> => {
    const found = await loaders.listing({ attribute: 'uid', value }, attributes.with(['uid']), filter, limit);
    if (!isExact) return found;
    const name = toText(value)?.trim();
    // A caller who may search `uid` but not read it has the server's word.
    const fits = (entry: Entry): boolean =>
      !entry.has('uid') || entry.texts('uid').some((uid) => uid.trim() === name);
    return { ...found, entries: found.entries.filter(fits) };
  };
  return union(await Promise.all(names.map(named)));
}

/** Spares the server a look at every entry, where it has an index on classes and none on the attribute. */
function narrowed(
  { profile, subschema }: ServerInfo,
  attribute: string,
  filter?: Filter,
): Filter | undefined {
  const type =
    profile.unindexedMembership?.has(attribute.toLowerCase()) && subschema.attributeType(attribute);
  const classes = type ? subschema.classesAllowing(type) : [];
  if (classes.length === 0) return filter;
  const holders = Filter.or(...classes.map(({ name }) => Filter.equals('objectClass', name)));
  return filter ? holders.and(filter) : holders;
}
