import { expect, test } from 'vitest';
import { BASE, NO_TRANSACTIONS, people, SHOW_THE_REST, snapshot, unit } from '../directory/write/support.ts';
import { mutator } from '../graph/schema/mutations/support.ts';
import { startGateway } from '../support/gateway.ts';
import { ldapsearch, readEntry } from '../support/ldap-tools.ts';
import { startTestSlapd } from '../support/slapd.ts';

test.for([
  ['with', true],
  ['without', false],
])(
  'a subtree of 10,000 copies, moves and deletes, %s transactions',
  { timeout: 180_000 },
  async ([, atomic]) => {
    const [dn, copy, moved] = [`ou=large,${BASE}`, `ou=large copy,${BASE}`, `ou=large moved,${BASE}`];
    const units = Array.from({ length: 99 }, (_, index) => `ou=u${index},${dn}`);
    await using slapd = await startTestSlapd({
      ldif: unit(dn) + units.map((each) => unit(each) + people(each, 100)).join(''),
      globalConfig: [...(atomic ? [] : [NO_TRANSACTIONS]), ...SHOW_THE_REST],
    });
    await using gateway = await startGateway({ url: slapd.url, transactions: true });
    const admin = mutator(gateway.as([slapd.bindDn, slapd.password]));

    expect(await admin.run('copyNode', { dn, to: copy, recursive: true })).toEqual({ count: 10_000, atomic });
    expect(await admin.run('moveNode', { dn: copy, to: moved, recursive: true })).toEqual({
      count: 10_000,
      atomic: true,
    });
    const [original, result] = [await snapshot(slapd, dn), await snapshot(slapd, moved)];
    expect({ ...result, '': original[''] }).toEqual(original);
    expect(await admin.run('deleteNode', { dn: moved, recursive: true })).toEqual({
      count: 10_000,
      atomic: false,
    });
    expect([await readEntry(slapd, copy), await readEntry(slapd, moved)]).toEqual([undefined, undefined]);
    expect(await ldapsearch(slapd, { base: dn, attributes: ['1.1'] })).toHaveLength(10_000);
  },
);
