import {
  type ExecutionArgs,
  type ExecutionResult,
  execute as executeStandard,
  getOperationAST,
  getVariableValues,
  type OperationDefinitionNode,
} from 'graphql';
import { LdapError } from '../../syntax/errors.ts';
import { type ErrorOptions, toClientError } from '../errors.ts';
import { filterTooDeep } from '../filters/where.ts';
import type { GraphContext, GraphRequest } from '../request.ts';

export interface ExecuteOptions extends Pick<ErrorOptions, 'onUnexpected'> {
  /** Default true. */
  readonly compile?: boolean;
}

/**
 * Runs a query or mutation within its deadline and budget; the context is a `GraphContext`. A result
 * without `data` means that the request was invalid and nothing ran.
 */
export async function execute(args: ExecutionArgs, options: ExecuteOptions = {}): Promise<ExecutionResult> {
  const request = (args.contextValue as GraphContext).dirgraph;
  const { budget, server, warnings } = request;
  const { requestTimeout } = budget.limits;
  const operation = getOperationAST(args.document, args.operationName) ?? undefined;
  budget.answersOnStop = operation?.operation !== 'mutation';
  const deadline = setTimeout(() => budget.stop(tooSlow(requestTimeout)), requestTimeout);
  const result = await new Promise<{ data?: ExecutionResult['data']; errors?: readonly unknown[] }>(
    (resolve) => {
      if (budget.answersOnStop) budget.onStop = () => resolve({ data: null, errors: [budget.signal.reason] });
      if (budget.stopped) budget.onStop?.();
      run(request, args, operation, options).then(resolve, (error: unknown) => resolve({ errors: [error] }));
    },
  );
  clearTimeout(deadline);
  const raised = [...(result.errors ?? []), ...(result.data ? warnings : [])];
  if (raised.length === 0) return { data: result.data };
  // A failed non-null field answers early, and its siblings' searches should not go on.
  if (budget.answersOnStop) budget.stop(ANSWERED);
  const errorOptions = { server, querySource: args.document.loc?.source, onUnexpected: options.onUnexpected };
  const errors = raised.map((error) => toClientError(error, errorOptions));
  return 'data' in result ? { errors, data: result.data } : { errors };
}

const ANSWERED = new LdapError('UNAVAILABLE', 'The request has been answered.');

async function run(
  { graph }: GraphRequest,
  args: ExecutionArgs,
  operation: OperationDefinitionNode | undefined,
  { compile = true }: ExecuteOptions,
): Promise<ExecutionResult> {
  assertShallow(args.variableValues, graph.limits.maxFilterDepth);
  // A plugin may have wrapped the schema, and a compiled query would pass its resolvers by.
  if (!compile || operation?.operation !== 'query' || args.schema !== graph.schema)
    return executeStandard(args);
  const variables = getVariableValues(
    args.schema,
    operation.variableDefinitions ?? [],
    args.variableValues ?? {},
    {
      maxErrors: 50,
    },
  );
  if (variables.errors) return { errors: variables.errors };
  const compiled = graph.compiled.get(args.document, operation, variables.coerced);
  return compiled
    ? compiled.query(args.rootValue, args.contextValue, variables.coerced)
    : executeStandard(args);
}

/** Coercion recurses, so nesting is checked first. Only `Where` nests: an object and a list a level. */
export function assertShallow(variables: unknown, maxFilterDepth: number): void {
  let level = [variables];
  for (let depth = 0; level.length > 0; depth++) {
    if (depth > 2 * maxFilterDepth + 8) throw filterTooDeep(maxFilterDepth);
    level = level.flatMap((value) =>
      typeof value === 'object' && value !== null ? Object.values(value) : [],
    );
  }
}

function tooSlow(timeout: number): LdapError {
  return new LdapError(
    'TIMEOUT',
    `The request took longer than ${timeout} ms. Ask for less, or index what it filters by.`,
    {
      details: { limit: 'requestTimeout' },
    },
  );
}
