import fc from 'fast-check';
import { LdapError } from '../../src/syntax/errors.ts';

/** The same cases on every run. */
export const SEEDED = { seed: 4514, numRuns: 1000 };

/** Strings made of the given tokens, which reach far deeper into a grammar than random characters do. */
export function soup(...tokens: string[]) {
  return fc.string({ unit: fc.constantFrom(...tokens), maxLength: 14 });
}

export const anyValue = fc.oneof(
  soup(...'\\,+"<>;=# *()\0\n:!&|a2cé\ufeff😀'),
  fc.string({ unit: 'binary' }),
  fc.uint8Array(),
);

/** The result, or the LdapError. Any other error fails the test. */
export function attempt<T>(action: () => T): T | LdapError {
  try {
    return action();
  } catch (error) {
    if (error instanceof LdapError) return error;
    throw error;
  }
}

export const BAD_INPUT = { code: 'BAD_USER_INPUT' };
