export interface Finding {
  readonly verdict: 'ok' | 'warn' | 'FAIL';
  readonly step: string;
  readonly fact: string;
  readonly remedy?: string;
}

export function ok(step: string, fact: string): Finding {
  return { verdict: 'ok', step, fact };
}

export function warn(step: string, fact: string, remedy: string): Finding {
  return { verdict: 'warn', step, fact, remedy };
}

export function fail(step: string, fact: string, remedy: string): Finding {
  return { verdict: 'FAIL', step, fact, remedy };
}

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

/** OpenSSL's own messages run on with source files and line numbers. */
export function reasonOf(error: unknown): string {
  const { message, reason, syscall } = error as NodeJS.ErrnoException & { reason?: string };
  if (codeOf(error) === 'ABORT_ERR') return 'no answer in time';
  return (reason ?? (syscall || !message ? codeOf(error) : message)).replace(/\.$/, '');
}
