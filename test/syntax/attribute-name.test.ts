import { expect, test } from 'vitest';
import { assertAttributeDescription, isAttributeDescription } from '../../src/syntax/attribute-name.ts';
import { attempt, BAD_INPUT } from './properties.ts';

test.each([
  'cn',
  'msDS-Foo',
  'my_attr',
  '2.5.4.3',
  'cn;lang-fr;binary',
  'member;range=0-*',
  'member;Range=1500-2999',
])('accepts %s', (name) => expect(isAttributeDescription(name)).toBe(true));

test.each([
  '',
  '*',
  '+',
  'cn)(uid',
  'cn ',
  'cn\n',
  'cn;',
  '1',
  '1.',
  '1a',
  '-a',
  'cn:dn',
  'cn=a',
  'é',
  '__proto__',
  'm;range=*',
])('refuses %j', (name) => {
  expect(isAttributeDescription(name)).toBe(false);
  expect(attempt(() => assertAttributeDescription(name))).toMatchObject(BAD_INPUT);
});
