import { afterAll, beforeAll, expect, test } from 'vitest';
import { startGateway, type TestGateway } from '../support/gateway.ts';
import { ldapsearch } from '../support/ldap-tools.ts';
import { startTestSlapd, type TestSlapd } from '../support/slapd.ts';
import { group, person, range, unit } from './support.ts';

const TOP = 'dc=example,dc=com';
const ATTRIBUTES = ['entryDN', 'entryUUID', 'manager', 'member', 'memberUid', 'uid', 'objectClass', 'entry'];
const RIGHTS = { none: 'none', search: 'search', read: '=r' };
const CASES = ATTRIBUTES.flatMap((attribute) =>
  Object.entries(RIGHTS).map(([name, right]) => ({ attribute, name, right, ou: `${attribute}-${name}` })),
)
  // With this right slapd itself is of two minds: it returns the entry, but takes it as no search's base.
  .filter(({ ou }) => ou !== 'entry-read');

/** Twelve people and three groups. The rule of the case covers those described as `odd`. */
function branch(ou: string) {
  const parent = `ou=${ou},${TOP}`;
  const uid = (index: number) => `${ou}-${index % 12}`;
  const dn = (index: number) => `uid=${uid(index)},${parent}`;
  const description = (index: number) => (index % 2 ? 'odd' : 'even');
  const ldif = [
    unit(ou, TOP),
    ...range(12).map((index) =>
      person(uid(index), parent, {
        manager: dn(index >> 1),
        seeAlso: [dn(index + 1), dn(index + 2)],
        description: description(index),
      }),
    ),
    ...range(3).map((index) =>
      group(`g${index}`, parent, [dn(index), dn(index + 3), dn(index + 4)], {
        objectClass: ['groupOfNames', 'extensibleObject'],
        memberUid: [uid(index + 7), uid(index + 8)],
        description: description(index),
      }),
    ),
  ];
  return {
    parent,
    ldif: ldif.join(''),
    dns: [...range(12).map(dn), ...range(3).map((index) => `cn=g${index},${parent}`)],
  };
}

let slapd: TestSlapd;
let api: TestGateway;
beforeAll(async () => {
  slapd = await startTestSlapd({
    ldif: CASES.map(({ ou }) => branch(ou).ldif).join(''),
    access: [
      ...CASES.map(
        ({ ou, attribute, right }) =>
          `access to dn.children="ou=${ou},${TOP}" filter=(description=odd) attrs=${attribute} by * ${right}`,
      ),
      'access to * by * read',
    ],
  });
  api = await startGateway({ url: slapd.url });
});
afterAll(async () => {
  await api?.stop();
  await slapd?.stop();
});

const LIST = '(orderBy: { attribute: "cn" }) { nodes { dn } }';
const FIELDS = `id dn manager { dn } directReports${LIST} members${LIST} groups${LIST} seeAlso(filter: "sn=*") { nodes { dn } }`;

test.each(CASES)(
  'with $name rights on $attribute of some entries, a batch answers as single reads do',
  async ({ ou }) => {
    const { dns, parent } = branch(ou);
    const alone = await Promise.all(
      dns.map(async (dn) => (await api.data(`query($dn: DN) { node(dn: $dn) { ${FIELDS} } }`, { dn })).node),
    );
    expect((await api.data(`query($dns: [DN!]) { nodes(dns: $dns) { ${FIELDS} } }`, { dns })).nodes).toEqual(
      alone,
    );

    const seen = alone.filter((node) => node !== null);
    const witness = await ldapsearch({ url: slapd.url }, { base: parent, scope: 'one', attributes: ['1.1'] });
    expect(seen.map(({ dn }) => dn).sort()).toEqual(witness.map(({ dn }) => dn).sort());

    const ids = seen.map(({ id }) => id);
    const byId = await Promise.all(
      ids.map(async (id) => (await api.data('query($id: ID) { node(id: $id) { dn } }', { id })).node),
    );
    expect((await api.data('query($ids: [ID!]) { nodes(ids: $ids) { dn } }', { ids })).nodes).toEqual(byId);
  },
);
