import type { ResponsePath } from 'graphql';
import { Assembly, isPromise } from './assembly.ts';

export interface Field {
  readonly key: string;
  /** The field's completed value, or a promise of it. */
  run(source: unknown, parent: ResponsePath | undefined): unknown;
}

type Fields = Record<string, unknown>;

/** Runs fields side by side. Copies of one blank object share their shape, which keeps them small. */
export function objectBuilder(
  fields: readonly Field[],
): (source: unknown, path?: ResponsePath) => Fields | Promise<Fields> {
  const blank = Object.fromEntries(fields.map(({ key }) => [key, null]));
  return (source, path) => {
    const object: Fields = { ...blank };
    let assembly: Assembly<Fields> | undefined;
    try {
      for (const { key, run } of fields) {
        const value = run(source, path);
        if (!isPromise(value)) object[key] = value;
        else {
          assembly ??= new Assembly(object);
          assembly.await(key, value);
        }
      }
      assembly?.close();
    } catch (error) {
      if (assembly === undefined) throw error;
      assembly.failLast(error);
    }
    return assembly?.whole ?? object;
  };
}
