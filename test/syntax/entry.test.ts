import { expect, test } from 'vitest';
import { Entry } from '../../src/syntax/entry.ts';
import { Subschema } from '../../src/syntax/subschema/subschema.ts';

const SYNTAX = 'SYNTAX 1.3.6.1.4.1.1466.115.121.1';
const subschema = Subschema.parse([
  {
    name: 'attributeTypes',
    values: [
      `( 2.5.4.3 NAME ( 'cn' 'commonName' ) EQUALITY caseIgnoreMatch ${SYNTAX}.15 )`,
      `( 1.1.1 NAME 'code' EQUALITY caseExactMatch ${SYNTAX}.15 )`,
      `( 1.1.2 NAME 'codeByOid' EQUALITY 2.5.13.5 ${SYNTAX}.15 )`,
    ],
  },
]);
const HELD = {
  'cn;lang-fr': ['Anne'],
  cn: ['Ann  Lee'],
  code: ['Key'],
  codeByOid: ['Key'],
  member: ['CN=Bob, O=x'],
  uidNumber: ['9223372036854775807'],
  jpegPhoto: [Buffer.from('text')],
  createTimestamp: ['20240131090000Z'],
  empty: [],
};
const entry = Entry.from(
  'cn=Ann,o=x',
  Object.entries(HELD).map(([name, values]) => ({ name, values })),
  subschema,
);

test('any spelling names an attribute, and plain values come first', () => {
  for (const name of ['CN', 'commonName', '2.5.4.3']) expect(entry.texts(name)).toEqual(['Ann  Lee', 'Anne']);
  expect(entry.texts('commonName;LANG-FR')).toEqual(['Anne']);
  expect([entry.text('cn', 1), entry.text('cn', 2), entry.value('constructor')]).toEqual([
    'Anne',
    undefined,
    undefined,
  ]);
});

test('values are converted by syntax', () => {
  expect(entry.values('uidNumber')).toEqual([9223372036854775807n]);
  expect(entry.value('createTimestamp')).toEqual(new Date('2024-01-31T09:00:00Z'));
  expect(entry.toObject().attributes.jpegPhoto).toEqual([Buffer.from('text')]);
  expect(entry.toJSON().attributes).toMatchObject({
    uidNumber: ['9223372036854775807'],
    jpegPhoto: ['dGV4dA=='],
  });
});

test.each([
  ['cn', 'ann lee', true],
  ['cn', 'ann', false],
  ['code', 'Key', true],
  ['code', 'key', false],
  ['codeByOid', 'key', false],
  ['member', 'cn=bob,o=X', true],
  ['uidNumber', 9223372036854775807n, true],
  ['jpegPhoto', Buffer.from('TEXT'), false],
])('has(%s, %s) is %s', (name, value, expected) => {
  expect(entry.has(name, value)).toBe(expected);
});

test('an attribute without values does not count, and operational ones on request', () => {
  expect([entry.has('empty'), entry.has('cn'), entry.count(), entry.count({ operational: false })]).toEqual([
    false,
    true,
    8,
    7,
  ]);
  expect(entry.toLdif({ operational: false })).not.toMatch(/createTimestamp|empty/);
});

test('an attribute called __proto__ is a key like any other', () => {
  const { attributes } = Entry.from('', [{ name: '__proto__', values: ['x'] }]).toJSON();
  expect(Object.entries(attributes)).toEqual([['__proto__', ['x']]]);
});
