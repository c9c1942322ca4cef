import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Dn } from '../../../../src/syntax/dn/dn.ts';
import {
  BASE,
  NO_TRANSACTIONS,
  people,
  person,
  SHOW_THE_REST,
  snapshot,
  unit,
} from '../../../directory/write/support.ts';
import { startGateway, type TestGateway } from '../../../support/gateway.ts';
import { ldapadd, ldapsearch, readEntry, texts } from '../../../support/ldap-tools.ts';
import { startTestSlapd, type TestSlapd } from '../../../support/slapd.ts';
import { type Mutator, mutator } from './support.ts';

const LIMITED = `cn=limited,${BASE}`;
const PAGING = `cn=paging,${BASE}`;

describe.each([
  ['with', true],
  ['without', false],
])('%s transactions', (_mode, atomic) => {
  let slapd: TestSlapd;
  let gateway: TestGateway;
  let admin: Mutator;
  let serial = 0;
  const count = async (base: string) => (await ldapsearch(slapd, { base, attributes: ['1.1'] })).length;

  /** Six entries, with bytes, options, a password, an alias and a referral. */
  async function tree() {
    const dn = `ou=t${++serial},${BASE}`;
    await ldapadd(
      slapd,
      unit(dn, 'ou: second name') +
        unit(`ou=a,${dn}`) +
        person(`cn=x,ou=a,${dn}`, 'jpegPhoto:: 77u/AP8=', 'cn;lang-fr:: w6k=', 'userPassword: secret') +
        person(`cn=y,${dn}`) +
        `dn: cn=alias,${dn}\nobjectClass: alias\nobjectClass: extensibleObject\naliasedObjectName: ${LIMITED}\n\n` +
        `dn: ou=far,${dn}\nobjectClass: referral\nobjectClass: extensibleObject\nref: ldap://elsewhere.invalid/ou=far\n`,
      ['-M'],
    );
    return dn;
  }

  beforeAll(async () => {
    slapd = await startTestSlapd({
      ldif: [
        person(LIMITED, 'userPassword: secret'),
        person(PAGING, 'userPassword: secret'),
        unit(`ou=wide,${BASE}`),
        people(`ou=wide,${BASE}`, 565),
      ].join(''),
      globalConfig: [...(atomic ? [] : [NO_TRANSACTIONS]), ...SHOW_THE_REST],
      databaseConfig: [
        `limits dn.exact="${LIMITED}" size=500`,
        `limits dn.exact="${PAGING}" size=500 size.prtotal=unlimited`,
      ],
      access: ['access to filter=(description=hidden) by * none', 'access to * by users write by * read'],
      statsLog: true,
    });
    gateway = await startGateway({ url: slapd.url, transactions: true });
    admin = mutator(gateway.as([slapd.bindDn, slapd.password]));
  });

  afterAll(async () => {
    await gateway?.stop();
    await slapd?.stop();
  });

  test('a copy is exact, with the new naming value for the old', async () => {
    const dn = await tree();
    const before = await snapshot(slapd, dn);
    const to = `ou=copy,${BASE}`;
    expect(await admin.run('copyNode', { dn, to, recursive: true }, 'count atomic node { ou }')).toEqual({
      count: 6,
      atomic,
      node: { ou: ['second name', 'copy'] },
    });
    expect(await snapshot(slapd, to)).toEqual({
      ...before,
      '': { ...before[''], ou: ['second name', 'copy'] },
    });
    expect(await snapshot(slapd, dn)).toEqual(before);
    expect(await admin.run('copyNode', { dn, under: to })).toEqual({ count: 1, atomic: true });
    expect(await admin.run('deleteNode', { dn: to, recursive: true })).toEqual({ count: 7, atomic: false });
    expect(await snapshot(slapd, to)).toEqual({});
    expect(await readEntry(slapd, LIMITED)).toBeDefined();
  });

  test('an emulated move keeps all that can be read, and ends logins under the old name', async () => {
    const dn = await tree();
    const before = await snapshot(slapd, dn);
    const user = gateway.as([`cn=x,ou=a,${dn}`, 'secret']);
    await user.data('{ viewer { dn } }');
    const under = await tree();
    expect(await admin.run('moveNode', { dn, under, recursive: true, emulate: true })).toEqual({
      count: 6,
      atomic: false,
    });
    expect(await snapshot(slapd, `${Dn.parse(dn).rdn},${under}`)).toEqual(before);
    expect(await snapshot(slapd, dn)).toEqual({});
    expect(await user.error('{ viewer { dn } }')).toMatchObject({ code: 'UNAUTHENTICATED' });
  });

  test('an emulated move of a leaf is no transaction', async () => {
    const dn = await tree();
    const moved = await admin.run('moveNode', { dn: `cn=y,${dn}`, under: `ou=a,${dn}`, emulate: true });
    expect(moved).toEqual({ count: 1, atomic: false });
    expect(Object.keys(await snapshot(slapd, dn)).filter((name) => name.startsWith('cn=y'))).toEqual([
      'cn=y,ou=a',
    ]);
  });

  test('dry runs and refusals write nothing', async () => {
    const [dn, other] = [await tree(), await tree()];
    const operations = slapd.countOperations();
    const to = `ou=new,${BASE}`;
    const dry = { dn, recursive: true, dryRun: true };
    expect(await admin.run('copyNode', { ...dry, to })).toEqual({ count: 6, atomic });
    expect(await admin.run('moveNode', { ...dry, to }, 'count dn node { dn }')).toEqual({
      count: 6,
      dn: to,
      node: null,
    });
    expect(await admin.run('moveNode', { ...dry, to, emulate: true })).toEqual({ count: 6, atomic: false });
    expect(await admin.run('deleteNode', dry)).toEqual({ count: 6, atomic: false });
    for (const [name, more] of [['copyNode'], ['moveNode'], ['moveNode', { emulate: true }]] as const) {
      const outcome = (args: object) => admin.outcome(name, { dn, recursive: true, ...more, ...args });
      expect(await outcome({ under: `ou=a,${dn}` })).toBe('BAD_USER_INPUT');
      expect(await outcome({ under: dn })).toBe('BAD_USER_INPUT');
      expect(await outcome({ to: other })).toBe('ALREADY_EXISTS');
      expect(await outcome({ to: dn })).toBe('ALREADY_EXISTS');
      expect(await outcome({})).toBe('BAD_USER_INPUT');
      expect(await outcome({ to, under: other })).toBe('BAD_USER_INPUT');
      expect(await outcome({ under: 'dc=other' })).toBe('FORBIDDEN');
      expect(await outcome({ under: to, dryRun: true })).toBe('NOT_FOUND');
      expect(await outcome({ dn: to, under: other })).toBe('NOT_FOUND');
    }
    expect(await admin.outcome('moveNode', { dn, to })).toBe('NOT_LEAF');
    expect(await admin.outcome('deleteNode', { dn, dryRun: true })).toBe('NOT_LEAF');
    expect(await admin.outcome('deleteNode', { dn: BASE, recursive: true })).toBe('FORBIDDEN');
    expect(await admin.outcome('moveNode', { dn: BASE, to, recursive: true })).toBe('FORBIDDEN');
    expect(operations.list().filter(({ kind }) => kind !== 'search' && kind !== 'bind')).toEqual([]);
    expect(await admin.outcome('deleteNode', { dn })).toBe('NOT_LEAF');
  });

  test('a hidden child is never lost', async () => {
    const limited = mutator(gateway.as([LIMITED, 'secret']));
    const [alone, amongOthers] = [await tree(), await tree()];
    await ldapadd(
      slapd,
      unit(`ou=h,cn=y,${alone}`, 'description: hidden') + unit(`ou=h,${amongOthers}`, 'description: hidden'),
    );
    const before = await snapshot(slapd, alone);
    const [dn, to] = [alone, `ou=never,${BASE}`];
    expect(await limited.outcome('moveNode', { dn, to, recursive: true, emulate: true })).toBe('NOT_LEAF');
    expect(await limited.outcome('deleteNode', { dn, recursive: true })).toBe('NOT_LEAF');
    expect([await snapshot(slapd, dn), await snapshot(slapd, to)]).toEqual([before, {}]);

    // Among children that can be seen, it shows only when their parent cannot be deleted.
    const { 'ou=h': hidden, ...seen } = await snapshot(slapd, amongOthers);
    const moved = `ou=moved,${alone}`;
    expect(
      await limited.fail('moveNode', { dn: amongOthers, to: moved, recursive: true, emulate: true }),
    ).toMatchObject({
      code: 'PARTIAL_FAILURE',
      reason: 'NOT_LEAF',
      notDone: { count: 1, writes: [{ operation: 'delete', dn: amongOthers }] },
    });
    expect({ ...(await snapshot(slapd, moved)), '': seen[''] }).toEqual(seen);
    expect(await limited.outcome('deleteNode', { dn: amongOthers, recursive: true })).toBe('NOT_LEAF');
    expect(await snapshot(slapd, amongOthers)).toEqual({ '': seen[''], 'ou=h': hidden });
  });

  test("past the server's size limit, work is done whole or refused before it starts", async () => {
    const limited = mutator(gateway.as([LIMITED, 'secret']));
    const [dn, to] = [`ou=wide,${BASE}`, `ou=wider,${BASE}`];
    expect(await limited.outcome('deleteNode', { dn, recursive: true })).toBe('LIMIT_EXCEEDED');
    expect(await limited.outcome('copyNode', { dn, to, recursive: true })).toBe('LIMIT_EXCEEDED');
    expect(await limited.run('moveNode', { dn, to, recursive: true }, 'count countIsExact')).toEqual({
      count: 500,
      countIsExact: false,
    });
    expect(await count(to)).toBe(566);
    const paging = mutator(gateway.as([PAGING, 'secret']));
    expect(await paging.run('deleteNode', { dn: to, recursive: true })).toEqual({
      count: 566,
      atomic: false,
    });
    expect(await readEntry(slapd, to)).toBeUndefined();
  });

  if (!atomic) return;

  test('a move with a rename, under a long parent, is one ModifyDN that keeps ids', async () => {
    const dn = await tree();
    const parent = `ou=${'long'.repeat(40)},${BASE}`;
    await ldapadd(slapd, unit(parent));
    const ids = await snapshot(slapd, dn, ['entryUUID']);
    const operations = slapd.countOperations();
    const to = `ou=renamed,${parent}`;
    expect(await admin.run('moveNode', { dn, to, recursive: true, keepOldRdn: true })).toEqual({
      count: 6,
      atomic: true,
    });
    expect(['modifyDn', 'add', 'delete'].map((kind) => operations.count(kind as 'add'))).toEqual([1, 0, 0]);
    expect(await snapshot(slapd, to, ['entryUUID'])).toEqual(ids);
    expect(texts(await readEntry(slapd, to), 'ou')).toEqual([`t${serial}`, 'second name', 'renamed']);
  });

  test('a rename may change only the case', async () => {
    const dn = await tree();
    expect(await admin.run('moveNode', { dn: `cn=y,${dn}`, to: `cn=Y,${dn}` }, 'dn')).toEqual({
      dn: `cn=Y,${dn}`,
    });
    expect(texts(await readEntry(slapd, `cn=y,${dn}`), 'cn')).toEqual(['Y']);
  });

  test('a copy under another naming attribute keeps what its class requires', async () => {
    const dn = await tree();
    await admin.run('copyNode', { dn: `cn=y,${dn}`, to: `uid=z,${dn}` });
    await admin.run('copyNode', { dn: `uid=z,${dn}`, to: `cn=w+sn=v,${dn}` });
    expect((await snapshot(slapd, `cn=w+sn=v,${dn}`))['']).toEqual({
      objectClass: ['inetOrgPerson'],
      cn: ['y', 'w'],
      sn: ['s', 'v'],
    });
  });

  test.each(['Doe, Jan', 'a+b', '#1', 'x\\', ' padded ', 'Zoé "Z"'])(
    '%j is plain in the attribute',
    async (cn) => {
      const parent = await tree();
      const named = (under: string) => Dn.parse(under).child({ cn }).toString();
      await admin.run('addNode', { dn: named(parent), values: { objectClass: ['person'], sn: ['s'] } });
      await admin.run('copyNode', { dn: named(parent), under: `ou=a,${parent}` });
      await admin.run('moveNode', { dn: named(parent), under: `cn=y,${parent}` });
      for (const under of [`ou=a,${parent}`, `cn=y,${parent}`])
        expect(texts(await readEntry(slapd, named(under)), 'cn')).toEqual([cn]);
    },
  );
});
