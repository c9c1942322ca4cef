import { type ResultName, resultName } from './result-codes.ts';

export type ErrorCode =
  | 'BAD_USER_INPUT'
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'NOT_LEAF'
  | 'SCHEMA_VIOLATION'
  | 'CONFLICT'
  | 'LIMIT_EXCEEDED'
  | 'REFERRAL'
  | 'UNSUPPORTED'
  | 'TIMEOUT'
  | 'UNAVAILABLE'
  | 'PARTIAL_FAILURE'
  | 'OUTCOME_UNKNOWN';

export interface LdapErrorOptions {
  readonly ldapCode?: number;
  readonly serverMessage?: string;
  readonly dn?: string;
  readonly matchedDn?: string;
  readonly referrals?: readonly string[];
  /** Facts for programs, such as a line number. GraphQL clients get them in `extensions`. */
  readonly details?: Readonly<Record<string, unknown>>;
  readonly cause?: unknown;
}

/** Every failure that dirgraph expects. Its message holds no secret. */
export class LdapError extends Error {
  override readonly name: string = 'LdapError';
  readonly code: ErrorCode;
  /** The server's result code, when the server refused. */
  readonly ldapCode: number | undefined;
  readonly resultName: ResultName | undefined;
  readonly serverMessage: string | undefined;
  readonly dn: string | undefined;
  readonly matchedDn: string | undefined;
  readonly referrals: readonly string[];
  readonly details: Readonly<Record<string, unknown>> | undefined;

  constructor(code: ErrorCode, message: string, options: LdapErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.ldapCode = options.ldapCode;
    this.resultName = options.ldapCode === undefined ? undefined : resultName(options.ldapCode);
    this.serverMessage = options.serverMessage;
    this.dn = options.dn;
    this.matchedDn = options.matchedDn;
    this.referrals = options.referrals ?? [];
    this.details = options.details;
  }
}

export function badInput(message: string, options?: LdapErrorOptions): LdapError {
  return new LdapError('BAD_USER_INPUT', message, options);
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is LdapError {
  return error instanceof LdapError && codes.includes(error.code);
}

export function hasResult(error: unknown, ...names: ResultName[]): error is LdapError {
  return error instanceof LdapError && error.resultName !== undefined && names.includes(error.resultName);
}
