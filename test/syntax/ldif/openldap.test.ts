import { afterAll, beforeAll, expect, it } from 'vitest';
import { formatLdif } from '../../../src/syntax/ldif/write.ts';
import { Subschema } from '../../../src/syntax/subschema/subschema.ts';
import { toBytes } from '../../../src/syntax/value.ts';
import { ldapadd, ldapsearch, readEntry, runTool } from '../../support/ldap-tools.ts';
import { startTestSlapd, type TestSlapd } from '../../support/slapd.ts';
import { read } from './reading.ts';

const DESCRIPTIONS = [
  ' lead',
  'trail ',
  ':colon',
  '<angle',
  'two\nlines',
  'Zoë 🦊',
  'long '.repeat(50).trim(),
];
let slapd: TestSlapd;
const dnOf = (name: string) => `ou=${name},${slapd.baseDn}`;

beforeAll(async () => {
  slapd = await startTestSlapd();
  const entries = ['a', 'b', 'ç'].map((name) => ({
    dn: dnOf(name),
    attributes: [
      { name: 'objectClass', values: ['organizationalUnit'] },
      { name: 'description', values: DESCRIPTIONS },
    ],
  }));
  await ldapadd(slapd, formatLdif(entries));
}, 120_000);
afterAll(() => slapd?.stop());

it('writes what ldapadd reads unchanged', async () => {
  expect((await readEntry(slapd, dnOf('ç')))?.attributes.description?.map(String)).toEqual(DESCRIPTIONS);
});

it.each(['', '-L', '-LL', '-LLL'])('reads what ldapsearch %s writes, page by page', async (flag) => {
  const args = [...(flag ? [flag] : []), '-E', 'pr=2/noprompt', '-b', slapd.baseDn];
  const entries = (await read(await runTool('ldapsearch', slapd, args))).map((record) => ({
    dn: record.dn,
    attributes: Object.fromEntries(
      record.kind === 'add' ? record.attributes.map(({ name, values }) => [name, values.map(toBytes)]) : [],
    ),
  }));
  expect(entries).toHaveLength(4);
  expect(entries).toEqual(await ldapsearch(slapd));
});

it("reads OpenLDAP's subschema with no definition lost", async () => {
  const args = ['-b', 'cn=Subschema', '-s', 'base', '+'];
  const [record] = await read(await runTool('ldapsearch', slapd, args));
  const attributes = record?.kind === 'add' ? record.attributes : [];
  const schema = Subschema.parse(attributes);
  const count = (name: string) => attributes.find((attribute) => attribute.name === name)?.values.length;
  expect(schema.attributeTypes.length).toBe(count('attributeTypes'));
  expect(schema.objectClasses.length).toBe(count('objectClasses'));
  expect(schema.matchingRules.length).toBe(count('matchingRules'));
  expect(schema.syntaxes.length).toBe(count('ldapSyntaxes'));
  expect(['member', 'jpegPhoto', 'sn'].map((name) => schema.attributeType(name)?.kind)).toEqual([
    'dn',
    'binary',
    'text',
  ]);
  expect(schema.warnings).toEqual([]);
});
