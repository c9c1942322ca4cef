import type { Plugin } from 'graphql-yoga';
import type { ExecuteOptions } from '../graph/execution/execute.ts';
import type { GraphContext } from '../graph/request.ts';
import { subscribe } from '../graph/subscription/subscribe.ts';

const STREAMS = /^(text\/event-stream|multipart\/mixed)/;

/** Runs subscriptions through the graph. Yoga sends their results, as fast as the client takes them. */
export function useSubscriptions(options: ExecuteOptions): Plugin<GraphContext> {
  return {
    onSubscribe({ setSubscribeFn }) {
      setSubscribeFn((args) => subscribe(args, options));
    },
    onResponse({ response: { headers } }) {
      // Or nginx would hold events back until its buffer is full.
      if (STREAMS.test(headers.get('content-type') ?? '')) headers.set('X-Accel-Buffering', 'no');
    },
  };
}
