import { constants } from 'node:os';
import { tell } from './terminal.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** One Ctrl-C under npm arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 500;

const exit = (status: number): void => process.exit(status);
let handle = exit;

/** With handlers of its own, the process ends on a signal also as a container's process 1. */
export function exitOnSignals(): void {
  for (const signal of SIGNALS) process.on(signal, () => handle(128 + constants.signals[signal]));
}

/**
 * From now on the first signal only resolves this promise, with its conventional exit status, so that
 * the command can end in good order. A second one prints `lastWords` and exits.
 */
export function stopRequested(lastWords?: string): Promise<number> {
  return new Promise((resolve) => {
    handle = (first) => {
      const heardAt = performance.now();
      handle = (second) => {
        if (performance.now() - heardAt < ECHO_MS) return;
        if (lastWords) tell(lastWords);
        exit(second);
      };
      resolve(first);
    };
  });
}
