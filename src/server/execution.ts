import type { ExecutionResult } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { toClientError } from '../graph/errors.ts';
import { type ExecuteOptions, execute } from '../graph/execution/execute.ts';
import type { GraphContext } from '../graph/request.ts';
import { stringifyInTurns } from './json.ts';

/** Up to this many fields, a result is written out in one go. */
const SMALL_RESULT = 50_000;

/** Runs operations through the graph's executor. */
export function useExecution(options: ExecuteOptions): Plugin<GraphContext> {
  return {
    onExecute({ setExecuteFn }) {
      setExecuteFn(async (args) => {
        const result = await execute(args, options);
        if ('data' in result) return result;
        // GraphQL over HTTP: a request that never ran is a 400 in the newer media type.
        for (const error of result.errors ?? []) error.extensions.http = { spec: true, status: 400 };
        return result;
      });
    },
  };
}

/** Writes out `data` within the size limit. It comes after every plugin that may change a result. */
export function useResponseLimit(): Plugin<GraphContext> {
  return {
    onExecute: ({ args }) => ({
      async onExecuteDone({ result, setResult }) {
        if (!('data' in result) || !result.data) return;
        const { data } = result;
        const { budget } = args.contextValue.dirgraph;
        const { maxResponseBytes } = budget.limits;
        const text =
          budget.fieldsSpent > SMALL_RESULT
            ? await stringifyInTurns(data, maxResponseBytes)
            : JSON.stringify(data);
        if (
          text === undefined ||
          (text.length * 3 > maxResponseBytes && Buffer.byteLength(text) > maxResponseBytes)
        ) {
          setResult({ data: null, errors: [toClientError(budget.tooManyBytes())] });
          return;
        }
        const stringify = (final: ExecutionResult): string => {
          if (final.data !== data) return JSON.stringify(final);
          const rest = JSON.stringify({ ...final, data: undefined });
          return rest === '{}' ? `{"data":${text}}` : `${rest.slice(0, -1)},"data":${text}}`;
        };
        setResult({ ...result, stringify } as ExecutionResult);
      },
    }),
  };
}
