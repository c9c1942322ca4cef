import type { Plugin } from 'graphql-yoga';
import type { ExecuteOptions } from '../graph/execution/execute.ts';
import type { GraphContext } from '../graph/request.ts';

export function useSubscriptions(_options: ExecuteOptions): Plugin<GraphContext> {
  return {};
}
