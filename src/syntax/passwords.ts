import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { badInput, LdapError } from './errors.ts';
import { toBytes, type Value } from './value.ts';
import { isBase64 } from './values/base64.ts';
import { assertValue } from './values/octets.ts';
import { parseText } from './values/scalars.ts';

export type PasswordHash = 'SSHA' | 'SHA' | 'SMD5' | 'MD5' | 'SSHA256' | 'SSHA512';

interface Scheme {
  readonly algorithm: string;
  readonly digestBytes: number;
  readonly salted: boolean;
}

const SALT_BYTES = 8;
const SCHEMES: ReadonlyMap<string, Scheme> = new Map<PasswordHash, Scheme>([
  ['SSHA', { algorithm: 'sha1', digestBytes: 20, salted: true }],
  ['SHA', { algorithm: 'sha1', digestBytes: 20, salted: false }],
  ['SMD5', { algorithm: 'md5', digestBytes: 16, salted: true }],
  ['MD5', { algorithm: 'md5', digestBytes: 16, salted: false }],
  ['SSHA256', { algorithm: 'sha256', digestBytes: 32, salted: true }],
  ['SSHA512', { algorithm: 'sha512', digestBytes: 64, salted: true }],
]);
const SCHEME_NAMES = [...SCHEMES.keys()].join(', ');

/** A `userPassword` value: `{SCHEME}`, then base64 of the digest and its salt (RFC 2307 section 5.3). */
function hash(password: Value, scheme: PasswordHash = 'SSHA'): string {
  assertValue(password);
  const known = SCHEMES.get(scheme);
  if (!known) throw badInput(`Unknown password hash. Use one of ${SCHEME_NAMES}.`);
  const salt = randomBytes(known.salted ? SALT_BYTES : 0);
  return `{${scheme}}${Buffer.concat([digest(known.algorithm, password, salt), salt]).toString('base64')}`;
}

/**
 * Compares in constant time. A stored value with no `{SCHEME}` is clear text. Another scheme is
 * an UNSUPPORTED error, as `false` would call a right password wrong.
 */
function verify(password: Value, stored: Value): boolean {
  assertValue(password);
  assertValue(stored);
  const text = toBytes(stored).toString('latin1');
  const name = /^\{([\w.-]+)\}/.exec(text)?.[1];
  if (name === undefined) {
    return timingSafeEqual(digest('sha256', password), digest('sha256', stored)) && stored.length > 0;
  }
  const scheme = SCHEMES.get(name.toUpperCase());
  if (!scheme)
    throw new LdapError('UNSUPPORTED', `Only ${SCHEME_NAMES} can be verified here. Bind to check others.`);
  const encoded = text.slice(name.length + 2);
  const bytes = Buffer.from(isBase64(encoded) ? encoded : '', 'base64');
  const salt = bytes.subarray(scheme.digestBytes);
  if (bytes.length < scheme.digestBytes || scheme.salted !== salt.length > 0) return false;
  return timingSafeEqual(digest(scheme.algorithm, password, salt), bytes.subarray(0, scheme.digestBytes));
}

/** MS-ADTS section 3.1.1.3.1.5.1: the password in double quotes, as UTF-16LE. */
function unicodePwd(password: Value): Uint8Array {
  assertValue(password);
  return Buffer.from(`"${parseText(password)}"`, 'utf16le');
}

function digest(algorithm: string, password: Value, salt: Value = ''): Buffer {
  return createHash(algorithm).update(password).update(salt).digest();
}

/** Makes and checks the values of password attributes. */
export const Passwords = Object.freeze({ hash, verify, unicodePwd });
