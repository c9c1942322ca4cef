import { type ApiError, errorOf, post, type Result, toApiError } from './api.ts';
import { Cell } from './cell.ts';
import { expire, type Session, session } from './session.ts';

export interface Change {
  readonly kind: 'ADDED' | 'UPDATED' | 'MOVED' | 'DELETED' | 'RESET';
  readonly dn?: string | null;
  readonly previousDn?: string | null;
}

export interface FeedState {
  readonly status: 'connecting' | 'live' | 'off';
  readonly reason?: string;
}

const CHANGES = { query: 'subscription Changes { changes { kind dn previousDn } }' };
const RESET: Change = { kind: 'RESET' };
const BURST_MS = 200;
const MAX_BURST = 500;
const MAX_RETRY_MS = 60_000;

export const feedState = new Cell<FeedState>({ status: 'connecting' });
/** The latest burst of changes. */
export const changes = new Cell<readonly Change[]>([]);

export function reloadAll(): void {
  changes.set([RESET]);
}

let burst: Change[] = [];

function collect(change: Change): void {
  if (burst.length === 0) setTimeout(flush, BURST_MS);
  if (burst.length <= MAX_BURST) burst.push(burst.length < MAX_BURST ? change : RESET);
}

function flush(): void {
  const complete = burst;
  burst = [];
  changes.set(complete);
}

/** Follows the directory until the returned function is called. */
export function followChanges(): () => void {
  let current: AbortController | undefined;
  const restart = (): void => {
    current?.abort();
    current = new AbortController();
    // A hidden tab would hold one of the gateway's feeds, and one of the browser's six connections.
    if (!document.hidden) void keepFollowing(session.value, current.signal);
  };
  restart();
  document.addEventListener('visibilitychange', restart);
  const stopListening = session.listen(restart);
  return () => {
    current?.abort();
    document.removeEventListener('visibilitychange', restart);
    stopListening();
  };
}

async function keepFollowing(caller: Session | undefined, signal: AbortSignal): Promise<void> {
  feedState.set({ status: 'connecting' });
  for (let wait = 500; !signal.aborted; wait = Math.min(wait * 2, MAX_RETRY_MS)) {
    const started = Date.now();
    const error = await follow(caller, signal).catch(toApiError);
    if (signal.aborted) return;
    if (error.code === 'UNAUTHENTICATED') expire(caller);
    if (signal.aborted) return;
    const isPassing = error.code === 'UNAVAILABLE' || error.code === 'TIMEOUT';
    feedState.set({ status: isPassing ? 'connecting' : 'off', reason: error.message });
    if (Date.now() - started > MAX_RETRY_MS) wait = 500;
    // A refusal is tried again too, as a feed may have become free.
    const pause = Math.min(isPassing ? wait : wait * 4, MAX_RETRY_MS) * (1 + Math.random());
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

/** Resolves with the reason why the feed ended. */
async function follow(caller: Session | undefined, signal: AbortSignal): Promise<ApiError> {
  const response = await post(CHANGES, 'text/event-stream', caller, signal);
  if (!response.body || !response.headers.get('content-type')?.startsWith('text/event-stream')) {
    return toApiError(errorOf(await response.json()));
  }
  // A refusal is a stream too, which ends at once.
  const established = setTimeout(() => {
    feedState.set({ status: 'live' });
    collect(RESET);
  }, BURST_MS);
  try {
    let last: ApiError | undefined;
    for await (const result of resultsOf<{ changes: Change }>(response.body)) {
      last = errorOf(result);
      if (result.data) collect(result.data.changes);
    }
    return toApiError(last);
  } finally {
    clearTimeout(established);
  }
}

async function* resultsOf<T>(body: NonNullable<Response['body']>): AsyncGenerator<Result<T>> {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const lines = (rest + read.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) if (line.startsWith('data: {')) yield JSON.parse(line.slice('data:'.length));
  }
}
