import { badInput, type LdapError } from '../errors.ts';

/** `problem` must not quote the input: any line may hold a password. */
export function ldifError(line: number, problem: string, cause?: unknown): LdapError {
  return badInput(`LDIF line ${line}: ${problem}`, { details: { line }, cause });
}
