import { GraphQLError, type GraphQLResolveInfo, type ResponsePath } from 'graphql';
import { Assembly, isPromise } from './assembly.ts';
import type { Turns } from './turns.ts';

/** CompleteValue of the specification's section 6.4.3, for one type at one place in the query. */
export type Complete = (value: unknown, path: ResponsePath, info: GraphQLResolveInfo) => unknown;

type Fill = (
  list: unknown[],
  from: number,
  path: ResponsePath,
  info: GraphQLResolveInfo,
  begun?: Assembly<unknown[]>,
) => unknown;

/** Completes a list's items in place. With `turns`, it pauses whenever the request's turn is over. */
export function listFiller(settle: Complete, turns: Turns | undefined): Fill {
  const defer: Fill = (list, from, path, info, assembly = new Assembly(list)) => {
    turns?.defer(() => fill(list, from, path, info, assembly));
    return assembly.whole;
  };
  const fill: Fill = (list, from, prev, info, begun) => {
    let assembly = begun;
    try {
      for (let key = from; key < list.length; key++) {
        if (turns?.isOver) return defer(list, key, prev, info, assembly);
        const item = settle(list[key], { prev, key, typename: undefined }, info);
        if (!isPromise(item)) list[key] = item;
        else {
          assembly ??= new Assembly(list);
          assembly.await(key, item);
        }
      }
    } catch (error) {
      if (assembly === undefined) throw error;
      assembly.fail(error);
    }
    assembly?.close();
    return assembly?.whole ?? list;
  };
  return fill;
}

/** A new array of what a resolver gave for a list. */
export function itemsOf(value: unknown, { parentType, fieldName }: GraphQLResolveInfo): unknown[] {
  if (Array.isArray(value)) return value.slice();
  if (typeof value === 'object' && value !== null && Symbol.iterator in value)
    return [...(value as Iterable<unknown>)];
  throw new GraphQLError(
    `Expected Iterable, but did not find one for field "${parentType.name}.${fieldName}".`,
  );
}
