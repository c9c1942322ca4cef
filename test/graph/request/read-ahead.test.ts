import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest';
import { Loaders } from '../../../src/graph/request/loaders.ts';
import { startGateway, type TestGateway } from '../../support/gateway.ts';
import { startTestSlapd, type TestSlapd } from '../../support/slapd.ts';
import { group, person, range, record, unit } from '../support.ts';

const BASE = 'dc=example,dc=com';
const PEOPLE = `ou=people,${BASE}`;
const dnOf = (uid: string) => `uid=${uid},${PEOPLE}`;
const dnsOf = (prefix: string) => range(300).map((index) => dnOf(`${prefix}${index}`));
const ELSEWHERE = `ou=elsewhere,${BASE}`;
/** The first managers dangle, lie outside the base, or are on another server. */
const ODD_MANAGERS = [dnOf('gone'), 'cn=outside', `cn=far,${ELSEWHERE}`];

let slapd: TestSlapd;
let api: TestGateway;
beforeAll(async () => {
  const people = range(300).flatMap((index) => [
    person(`boss${index}`, PEOPLE),
    person(`own${index}`, PEOPLE, { manager: ODD_MANAGERS[index] ?? dnOf(`boss${index}`) }),
    person(`shared${index}`, PEOPLE, { manager: dnOf(`boss${index % 7}`) }),
    person(`peer${index}`, PEOPLE, { manager: dnOf(`peer${299 - index}`) }),
  ]);
  const groups = ['own', 'shared', 'peer'].map((name) => group(name, BASE, dnsOf(name)));
  groups.push(group('long', BASE, [...dnsOf('shared'), ...dnsOf('peer')]));
  const referral = record(ELSEWHERE, {
    objectClass: ['referral', 'extensibleObject'],
    ou: 'elsewhere',
    ref: `ldap://ldap.example.org/${ELSEWHERE}`,
  });
  slapd = await startTestSlapd({ ldif: [unit('people', BASE), referral, ...people, ...groups].join('') });
  api = await startGateway({ url: slapd.url, plugins: [useDeferStream()] });
});
afterAll(async () => {
  await api?.stop();
  await slapd?.stop();
});
afterEach(() => vi.restoreAllMocks());

const membersOf = (name: string, field: string) => `{ node(dn: "cn=${name},${BASE}") { ${field} } }`;

/** `early` is how many managers had been asked for when the list of members was complete. */
async function observe<T>(ask: () => Promise<T>) {
  const readAhead = vi.spyOn(Loaders.prototype, 'readAhead');
  const { linked } = Loaders.prototype;
  let early = 0;
  vi.spyOn(Loaders.prototype, 'linked').mockImplementation(async function (this: Loaders, ...args) {
    const found = await linked.apply(this, args);
    early = readAhead.mock.calls.flatMap(([names]) => names).filter(({ dn }) => dn.includes('boss')).length;
    return found;
  });
  const counter = slapd.countOperations();
  const answer = await ask();
  return { answer, early, searches: counter.list('search').length };
}

test.each([
  'members { nodes { cn manager { cn } } }',
  'members { nodes { cn ...on Node { manager { cn } } manager { sn } } }',
  'members(filter: "(sn=*)") { nodes { cn manager { cn } } }',
])('%s asks for managers while members arrive, and not again', async (field) => {
  const { answer, early, searches } = await observe(() => api.data(membersOf('own', field)));
  expect(early).toBe(297);
  const pairs = answer.node.members.nodes.map(({ cn, manager }) => [cn[0], manager?.cn[0]]);
  expect(pairs).toEqual(range(300).map((index) => [`own${index}`, index < 3 ? undefined : `boss${index}`]));
  // The group, three batches for each level, and the two managers that no batch finds.
  expect(searches).toBe(9);
});

test.each([
  ['a few managers take one search', 'shared', 5],
  ['managers who are members take none', 'peer', 4],
])('%s', async (_what, name, searches) => {
  const query = membersOf(name, 'members { nodes { cn manager { cn } } }');
  const observed = await observe(() => api.data(query));
  expect(observed).toMatchObject({ searches, early: 0 });
  expect(observed.answer.node.members.nodes.filter(({ manager }) => manager)).toHaveLength(300);
});

test('a long list, whose first batch leaves early, keeps its order and its full batches', async () => {
  const query = membersOf('long', 'a: members { nodes { dn } } b: members { nodes { dn } }');
  const { answer, searches } = await observe(() => api.data(query));
  const nodes = [...dnsOf('shared'), ...dnsOf('peer')].map((dn) => ({ dn }));
  expect(answer.node).toEqual({ a: { nodes }, b: { nodes } });
  expect(searches).toBe(7);
});

test.each([
  'members(first: 150) { nodes { manager { cn } } }',
  'members { nodes { cn manager @skip(if: true) { cn } attribute(name: "manager") { values } } }',
  'members { nodes { ... @defer { manager { cn } } } }',
  'members { nodes @stream { manager { cn } } }',
  'members { a: nodes { manager { cn } } b: nodes { manager { sn } } }',
])('%s reads nothing ahead', async (field) => {
  expect(await observe(() => api.data(membersOf('own', field)))).toMatchObject({ early: 0 });
});

test('a link that the gateway withholds is not followed', async () => {
  await using guarded = await startGateway({ url: slapd.url, secretAttributes: ['manager'] });
  const query = membersOf('own', 'members { nodes { attributes { name } manager { cn } } }');
  expect(await observe(() => guarded.data(query))).toMatchObject({ early: 0, searches: 4 });
});
