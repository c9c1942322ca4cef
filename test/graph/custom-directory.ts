import { baseEntry, startTestSlapd, type TestSlapdOptions } from '../support/slapd.ts';
import { group, person, record, unit } from './support.ts';

export const SUFFIX = 'o=Acme';
export const PEOPLE = `ou=staff,${SUFFIX}`;
export const GROUPS = `ou=teams,${SUFFIX}`;
export const ODD = `ou=odd,${SUFFIX}`;
export const dnOf = (uid: string) => `uid=${uid},${PEOPLE}`;
export const ZOE = `cn=Zoé Roy,${PEOPLE}`;
export const TEXT_PHOTO = Buffer.from('\uFEFFjust text');
export const GUID = Buffer.from('00ff2a28295c80c3a9efbbbf0a0d207f', 'hex');

const SYNTAX = 'SYNTAX 1.3.6.1.4.1.1466.115.121.1';
const TEXT = `EQUALITY caseIgnoreMatch ${SYNTAX}.15`;
const TYPES = {
  id: TEXT,
  parent: TEXT,
  not: TEXT,
  constructor: TEXT,
  'msDS-Foo': TEXT,
  'x-team': TEXT,
  xTeam: TEXT,
  'x--team': TEXT,
  buddy: `DESC 'A first friend' EQUALITY distinguishedNameMatch ${SYNTAX}.12 SINGLE-VALUE`,
  dottedLine: 'SUP manager',
  active: `EQUALITY booleanMatch ${SYNTAX}.7 SINGLE-VALUE`,
  big: `EQUALITY integerMatch ORDERING integerOrderingMatch ${SYNTAX}.27 SINGLE-VALUE`,
  scores: `EQUALITY integerMatch ${SYNTAX}.27`,
  seen: `EQUALITY generalizedTimeMatch ORDERING generalizedTimeOrderingMatch ${SYNTAX}.24`,
  code: `EQUALITY caseExactMatch ${SYNTAX}.15`,
  token: `EQUALITY octetStringMatch ${SYNTAX}.40`,
};
const SCHEMA = [
  ...Object.entries(TYPES).map(
    ([name, rest], index) => `attributetype ( 1.3.6.1.4.1.32473.1.${index} NAME '${name}' ${rest} )`,
  ),
  `objectclass ( 1.3.6.1.4.1.32473.2.1 NAME 'acme' AUXILIARY MAY ( ${Object.keys(TYPES).join(' $ ')} ) )`,
].join('\n');

const objectClass = ['inetOrgPerson', 'acme'];

export const ODD_NAMES = {
  'cn=Doe\\, Jan': 'Doe, Jan',
  'cn=a\\+b': 'a+b',
  'cn=\\#1': '#1',
  'cn=x\\\\': 'x\\',
  'cn=\\ padded\\ ': ' padded ',
  'cn=\\2a': '*',
  'cn=a)(uid\\=*': 'a)(uid=*',
};

export const TIMES = {
  '2024013109Z': '2024-01-31T09:00:00.000Z',
  '2023013109.5Z': '2023-01-31T09:30:00.000Z',
  '202201310930,25Z': '2022-01-31T09:30:15.000Z',
  '20210131093015.125+0130': '2021-01-31T08:00:15.125Z',
  '20200131233015-02': '2020-02-01T01:30:15.000Z',
};

const LDIF = [
  baseEntry(SUFFIX),
  unit('staff', SUFFIX),
  unit('teams', SUFFIX),
  unit('odd', SUFFIX),
  person('ann', PEOPLE, {
    objectClass,
    'cn;lang-fr': 'Anne',
    description: 'Le café',
    id: 'i',
    parent: 'p',
    not: 'n',
    constructor: 'c',
    'msDS-Foo': 'foo',
    'x-team': 'one',
    xTeam: 'two',
    'x--team': 'three',
    buddy: dnOf('bob'),
    active: 'TRUE',
    big: '9223372036854775807',
    scores: ['-3', '12'],
    seen: Object.keys(TIMES),
    token: GUID,
    jpegPhoto: TEXT_PHOTO,
    seeAlso: [dnOf('gone'), dnOf('bob')],
    userPassword: 'ann-secret',
  }),
  person('bob', PEOPLE, { objectClass, manager: 'UID=Ann, OU=Staff, O=acme', active: 'FALSE', big: '9' }),
  person('cy', PEOPLE, {
    objectClass,
    manager: dnOf('bob'),
    dottedLine: dnOf('ann'),
    big: '10',
    sn: 'Émile',
  }),
  record(ZOE, { objectClass, cn: 'Zoé Roy', sn: 'Roy', manager: dnOf('gone'), big: '-1' }),
  person('loop1', PEOPLE, { manager: dnOf('loop2') }),
  person('loop2', PEOPLE, { manager: dnOf('loop1'), displayName: 'Second' }),
  group('inner', GROUPS, ['CN=zo\\c3\\a9  roy, OU=staff,o=ACME', `cn=outer,${GROUPS}`, dnOf('gone')]),
  group('outer', GROUPS, [`cn=inner,${GROUPS}`, dnOf('ann')], { owner: dnOf('bob') }),
  record(`cn=unique,${GROUPS}`, {
    objectClass: 'groupOfUniqueNames',
    cn: 'unique',
    uniqueMember: [`${dnOf('bob')}#'0101'B`, dnOf('cy')],
  }),
  record(`cn=posix,${GROUPS}`, {
    objectClass: 'posixGroup',
    cn: 'posix',
    gidNumber: '7',
    memberUid: ['cy', 'gone'],
  }),
  ...Object.entries(ODD_NAMES).map(([rdn, cn]) => record(`${rdn},${ODD}`, { objectClass: 'device', cn })),
  ...['Key', 'key'].map((code) =>
    record(`code=${code},${ODD}`, { objectClass: ['device', 'acme'], cn: code, code }),
  ),
].join('');

/** A small directory with a suffix and a schema of its own. */
export function startCustomDirectory({ ldif = '', ...options }: TestSlapdOptions = {}) {
  return startTestSlapd({ suffix: SUFFIX, schema: SCHEMA, ldif: LDIF + ldif, ...options });
}
