import { createHash } from 'node:crypto';
import jpeg from 'jpeg-js';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { generateCompany } from '../../src/demo/company/company.ts';
import { managerOf } from '../../src/demo/company/organisation.ts';
import { personUid } from '../../src/demo/company/people.ts';
import { type FoundEntry, ldapsearch, texts } from '../support/ldap-tools.ts';
import { startTestSlapd, type TestSlapd } from '../support/slapd.ts';

const PEOPLE = 1200;
const ADA = 'uid=ada,ou=people,dc=example,dc=com';

let slapd: TestSlapd;
let entries: Map<string, FoundEntry>;
const ofClass = (name: string) => [...entries.values()].filter((e) => texts(e, 'objectClass').includes(name));
const group = (cn: string) => entries.get(`cn=${cn},ou=groups,dc=example,dc=com`);

beforeAll(async () => {
  slapd = await startTestSlapd({ people: PEOPLE, checkSeed: true });
  const found = await ldapsearch(slapd, { attributes: ['*', 'entryUUID'] });
  entries = new Map(found.map((entry) => [entry.dn, entry]));
});
afterAll(() => slapd?.stop());

test('is the same on every run, with the same ids', () => {
  const digest = () =>
    createHash('sha256')
      .update([...generateCompany()].join(''))
      .digest('hex');
  expect(digest()).toBe(digest());
  // uuid5(NAMESPACE_X500, dn), worked out with Python's uuid module.
  expect(texts(entries.get(ADA), 'entryUUID')).toEqual(['5e19731b-7842-5b0a-bc38-06c4bc103beb']);
  expect(new Set([...entries.values()].flatMap((e) => texts(e, 'entryUUID'))).size).toBe(entries.size);
});

test('has the people asked for, side by side, with names in many scripts', () => {
  const people = ofClass('inetOrgPerson');
  expect(people).toHaveLength(PEOPLE);
  expect(ofClass('posixAccount')).toHaveLength(PEOPLE);
  for (const { dn } of people) expect(dn).toMatch(/^uid=[a-z.\d]+,ou=people,dc=example,dc=com$/);
  const names = people.flatMap((person) => texts(person, 'cn')).join();
  for (const script of ['Latin', 'Han', 'Hangul', 'Cyrillic', 'Arabic', 'Hebrew', 'Devanagari']) {
    expect(names).toMatch(new RegExp(`\\p{Script=${script}}`, 'u'));
  }
});

test('fills the management tree breadth-first from Ada, eight reports each', () => {
  const people = ofClass('inetOrgPerson');
  const sizes = [];
  for (let level = new Set([ADA]); level.size > 0; ) {
    sizes.push(level.size);
    level = new Set(people.filter((p) => level.has(texts(p, 'manager')[0] ?? '')).map(({ dn }) => dn));
  }
  expect(sizes).toEqual([1, 8, 64, 512, PEOPLE - 585]);
});

test('with 100,000 people has unique user names, and 4,681 down to the fourth level', () => {
  const everyone = Array.from({ length: 100_000 }, (_, person) => person);
  const depth = (person: number): number => (person === 0 ? 0 : 1 + depth(managerOf(person)));
  expect(new Set(everyone.map(personUid)).size).toBe(100_000);
  expect(everyone.filter((person) => depth(person) <= 4)).toHaveLength(4681);
});

test('nests groups so that `everyone` reaches each person once', () => {
  const expand = (dn: string): string[] =>
    dn.startsWith('uid=') ? [dn] : texts(entries.get(dn), 'member').flatMap(expand);
  const people = ofClass('inetOrgPerson').map(({ dn }) => dn);
  expect(texts(group('everyone'), 'member').flatMap(expand).sort()).toEqual(people.sort());
  expect(texts(group('volunteers'), 'member')).toHaveLength(1000);
  expect(texts(group('leadership'), 'uniqueMember')).toHaveLength(9);
  expect(texts(group('operators'), 'memberUid')).toEqual(['ada', 'grace', 'alan']);
});

test('has no link that leads nowhere', () => {
  const links = [...entries.values()].flatMap((entry) => [
    ...['manager', 'member', 'uniqueMember', 'owner', 'seeAlso'].flatMap((name) => texts(entry, name)),
    ...texts(entry, 'memberUid').map((uid) => `uid=${uid},ou=people,dc=example,dc=com`),
  ]);
  expect(links.length).toBeGreaterThan(3 * PEOPLE);
  expect(links.filter((dn) => !entries.has(dn))).toEqual([]);
});

test('has photos that decode', () => {
  const photos = [...entries.values()].flatMap(({ attributes }) => attributes.jpegPhoto ?? []);
  expect(photos.length).toBeGreaterThan(70);
  for (const photo of photos.slice(0, 7)) expect(jpeg.decode(photo)).toMatchObject({ width: 96, height: 96 });
});

test.each([1, 2, 10])('loads with only %i people', async (people) => {
  const small = await startTestSlapd({ people, checkSeed: true });
  const found = await ldapsearch(small, { filter: '(objectClass=person)' }).finally(small.stop);
  expect(found).toHaveLength(people);
});

test.each([0, -1, 1.5, Number.NaN, 1e9])('refuses %d people', (people) => {
  expect(() => generateCompany({ people })).toThrow('whole number from 1 to 5,000,000');
});
