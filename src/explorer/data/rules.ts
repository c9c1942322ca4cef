import { useRef } from 'preact/hooks';
import { STEADY, useQuery } from './load.ts';
import { type AttributeType, TYPE } from './model.ts';

/** The attributes that a client must and may give. Both are empty where the schema cannot be read. */
export interface Rules {
  readonly must: readonly AttributeType[];
  readonly may: readonly AttributeType[];
}

export function useRules(classes: readonly string[]): Rules {
  const names = ['top', ...classes];
  const parameters = names.map((_, index) => `$c${index}: String!`);
  const fields = names.map((_, index) => `c${index}: objectClass(name: $c${index}) { ...Rules }`);
  const query = `query Rules(${parameters.join(', ')}) { schema { ${fields.join(' ')} } }
    fragment Rules on ObjectClass { must { ...Type } may { ...Type } } ${TYPE}`;
  const variables = Object.fromEntries(names.map((name, index) => [`c${index}`, name]));
  const { data } = useQuery<{ schema: Record<string, Rules | null> | null }>({ query, variables }, STEADY);

  // The last rules stay while the next load, so that the form does not jump.
  const rules = useRef<Rules>({ must: [], may: [] });
  if (data) {
    const found = Object.values(data.schema ?? {});
    const merged = (key: keyof Rules): AttributeType[] => {
      const types = found.flatMap((each) => each?.[key] ?? []).filter(({ writable }) => writable);
      return [...new Map(types.map((type) => [type.name, type])).values()];
    };
    rules.current = { must: merged('must'), may: merged('may') };
  }
  return rules.current;
}
