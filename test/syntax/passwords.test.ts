import { expect, test } from 'vitest';
import { Passwords } from '../../src/syntax/passwords.ts';
import { attempt, BAD_INPUT } from './properties.ts';

// Made with Python's hashlib, with salts of 4, 8 and 16 bytes.
test.each([
  ['MD5', 'jhhDAzoPbuUuL2GKqOu+9A=='],
  ['SHA', 'I7dElEdfX4dJgLdnbVEeI9iG2mQ='],
  ['SMD5', 'SIITdNvuAJIQKn9BV626kHNhbHQ='],
  ['SSHA', 'kDJH43m4r76VNznhYS+DfYAWbO9zYWx0'],
  ['SSHA256', 'x31B3T1V5BogirT3Ms5bsD4ZJmPNykSUMCIgweZf1HI4IGJ5dGVzIQ=='],
  [
    'SSHA512',
    'cYq0tOpN0G4RmM6R+ZNS8YLSe18KbCvgGxRLvJQ3io8RsCXZ41nTTIdc9/jSmUhCmT/EuNeh97UM449hCfaALnNpeHRlZW4gYnl0ZXMuLi4=',
  ],
] as const)('makes and verifies %s', (scheme, known) => {
  const made = Passwords.hash('pässword', scheme);
  expect(made).toMatch(`{${scheme}}`);
  for (const stored of [made, `{${scheme}}${known}`, Buffer.from(`{${scheme.toLowerCase()}}${known}`)]) {
    expect(Passwords.verify('pässword', stored)).toBe(true);
    expect(Passwords.verify('password', stored)).toBe(false);
    expect(Passwords.verify(stored, stored)).toBe(false);
  }
});

test('the default is salted', () => {
  expect(Passwords.hash('a')).toMatch(/^\{SSHA\}/);
  expect(Passwords.hash('a')).not.toBe(Passwords.hash('a'));
});

test('a value with no scheme is clear text', () => {
  expect([Passwords.verify('a', 'a'), Passwords.verify('a', 'ab')]).toEqual([true, false]);
});

test.each(['', '{SSHA}', '{SHA}YQ==', '{MD5}not base64'])('nothing matches the broken value %j', (stored) => {
  expect([Passwords.verify('', stored), Passwords.verify('a', stored)]).toEqual([false, false]);
});

test('other schemes are errors', () => {
  expect(attempt(() => Passwords.verify('a', '{CRYPT}abc'))).toMatchObject({ code: 'UNSUPPORTED' });
  expect(attempt(() => Passwords.hash('a', 'CRYPT' as never))).toMatchObject(BAD_INPUT);
});

test('unicodePwd is quoted UTF-16LE', () => {
  expect(Passwords.unicodePwd('é😀')).toEqual(Buffer.from('2200e9003dd800de2200', 'hex'));
});
