/** Kept on the signal, as a WeakMap that each request adds to slows every garbage collection. */
const LISTENERS = Symbol('listeners');

type Signal = AbortSignal & { [LISTENERS]?: Set<() => void> };

const ignore = (): void => {};

/**
 * Calls `listener` on abort, until the returned function is called. One request's signal has many
 * listeners at once, and EventTarget walks them all on each change, and warns past ten.
 */
export function onAbort(signal: Signal | undefined, listener: () => void): () => void {
  if (signal === undefined) return ignore;
  const listeners = signal[LISTENERS] ?? subscribe(signal);
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

function subscribe(signal: Signal): Set<() => void> {
  const listeners = new Set<() => void>();
  signal[LISTENERS] = listeners;
  signal.addEventListener('abort', () => {
    // Newest first, so that cancelling running work does not start queued work of the same signal.
    for (const listener of [...listeners].reverse()) listener();
  });
  return listeners;
}
