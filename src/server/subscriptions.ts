import type { Plugin } from 'graphql-yoga';
import type { ExecuteOptions } from '../graph/execution/execute.ts';
import type { GraphContext } from '../graph/request.ts';
import { subscribe } from '../graph/subscription/subscribe.ts';
import { LdapError } from '../syntax/errors.ts';

const STREAMS = /^(text\/event-stream|multipart\/mixed)/;

/** Runs subscriptions through the graph. Yoga sends their results, as fast as the client takes them. */
export function useSubscriptions(options: ExecuteOptions): Plugin<GraphContext> {
  const stops = new WeakMap<Request, (() => void)[]>();
  return {
    onSubscribe({ args, setSubscribeFn }) {
      const { request, dirgraph } = args.contextValue;
      const stop = (): void => dirgraph.budget.stop(new LdapError('UNAVAILABLE', 'The client has gone.'));
      // Yoga closes only a stream that it has begun to send.
      if (request.signal.aborted) stop();
      request.signal.addEventListener('abort', stop);
      stops.set(request, [...(stops.get(request) ?? []), stop]);
      setSubscribeFn((subscribeArgs) => subscribe(subscribeArgs, options));
    },
    onResponse({ request, response }) {
      const started = stops.get(request);
      if (started === undefined) return;
      // Without the header, nginx holds events back until its buffer is full.
      if (STREAMS.test(response.headers.get('content-type') ?? ''))
        response.headers.set('X-Accel-Buffering', 'no');
      else for (const stop of started) stop();
    },
  };
}
