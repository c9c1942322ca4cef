const listenersBySignal = new WeakMap<AbortSignal, Set<() => void>>();

const ignore = (): void => {};

/**
 * Calls `listener` on abort, until the returned function is called. One request's signal has many
 * listeners at once, and EventTarget walks them all on each change, and warns past ten.
 */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal === undefined) return ignore;
  const listeners = listenersBySignal.get(signal) ?? subscribe(signal);
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

function subscribe(signal: AbortSignal): Set<() => void> {
  const listeners = new Set<() => void>();
  listenersBySignal.set(signal, listeners);
  signal.addEventListener('abort', () => {
    // Newest first, so that cancelling running work does not start queued work of the same signal.
    for (const listener of [...listeners].reverse()) listener();
  });
  return listeners;
}
