import { LdapError } from '../syntax/errors.ts';
import { tell } from './terminal.ts';

const USAGE_STATUS = 2;
/** What a shell shows for a program that SIGPIPE ended. */
const CLOSED_PIPE_STATUS = 141;

/** Ends the command with one line and a status. Without a message, all has been said already. */
export class Failure extends Error {
  readonly status: number;

  constructor(message: string, status = 1) {
    super(message);
    this.status = status;
  }
}

export function usageError(message: string): Failure {
  return new Failure(message, USAGE_STATUS);
}

/** Such as "no such file or directory", without Node's code, call and path around it. */
export function systemReason(error: unknown): string {
  const { message } = error as Error;
  return /\bE[A-Z]+: ([a-z /-]+[a-z])/.exec(message)?.[1] ?? message;
}

/** Undefined for a bug. */
export function asFailure(error: unknown): Failure | undefined {
  if (error instanceof Failure) return error;
  if (error instanceof LdapError) return new Failure(error.message);
  if (!(error instanceof Error && 'syscall' in error)) return undefined;
  const isClosedPipe = (error as NodeJS.ErrnoException).code === 'EPIPE';
  return isClosedPipe ? new Failure('', CLOSED_PIPE_STATUS) : new Failure(error.message);
}

/** Prints what went wrong, and returns the exit status. Only a bug gets a stack. */
export function report(error: unknown): number {
  const failure = asFailure(error);
  if (failure === undefined) console.error('dirgraph: unexpected error.', (error as Error).stack ?? error);
  else if (failure.message !== '') tell(`dirgraph: ${failure.message}`);
  return failure?.status ?? 1;
}
