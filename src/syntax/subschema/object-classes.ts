import { byName, Catalog, type Warn } from './catalog.ts';
import type { Definition } from './definition.ts';
import { buildSuperiorsFirst } from './inheritance.ts';
import { WELL_KNOWN_OPERATIONAL } from './kinds.ts';
import type { AttributeType, DitContentRule, ObjectClass, SchemaElement } from './model.ts';

type Draft = { -readonly [K in keyof ObjectClass]: ObjectClass[K] };

const KINDS = ['ABSTRACT', 'AUXILIARY'] as const;

/** RFC 4512 §4.1.1 and §4.1.6. */
export function linkObjectClasses(
  classDefinitions: readonly Definition[],
  ruleDefinitions: readonly Definition[],
  types: Catalog<AttributeType>,
  warn: Warn,
): { classes: Catalog<ObjectClass>; rules: Catalog<DitContentRule> } {
  // Servers hide some standard operational types that their classes name, which deserves no warning.
  const isHidden = (name: string): boolean =>
    !types.get(name) && WELL_KNOWN_OPERATIONAL.has(name.toLowerCase());
  const listed = (names: readonly string[] | undefined, owner: SchemaElement): AttributeType[] =>
    types.resolve(
      names?.filter((name) => !isHidden(name)),
      owner,
      warn,
    );
  const classes = new Catalog(
    buildSuperiorsFirst<Draft>(classDefinitions, warn, ({ element, fields }, parents) => ({
      ...element,
      kind: KINDS.find((kind) => fields.has(kind)) ?? 'STRUCTURAL',
      parents,
      must: union([listed(fields.get('MUST'), element), ...parents.map(({ must }) => must)]),
      may: union([listed(fields.get('MAY'), element), ...parents.map(({ may }) => may)]),
    })),
  );
  const rules = new Catalog<DitContentRule>(
    ruleDefinitions.map(({ element, fields }) => ({
      ...element,
      auxiliaries: classes.resolve(fields.get('AUX'), element, warn),
      must: types.resolve(fields.get('MUST'), element, warn),
      may: types.resolve(fields.get('MAY'), element, warn),
      not: types.resolve(fields.get('NOT'), element, warn),
    })),
  );

  // Subclasses do not inherit a content rule, so rules apply last, and all see the classes without them.
  const contents = classes.all.map((draft) => [draft, contentOf(draft, rules.get(draft.oid))] as const);
  for (const [draft, content] of contents) Object.freeze(Object.assign(draft, content));
  return { classes, rules };
}

function contentOf(objectClass: ObjectClass, rule?: DitContentRule): Pick<ObjectClass, 'must' | 'may'> {
  const must = union([objectClass.must, rule?.must ?? []]);
  const auxiliary = rule?.auxiliaries.flatMap((other) => [other.must, other.may]) ?? [];
  const excluded = new Set(must.concat(rule?.not ?? []));
  const may = union([objectClass.may, rule?.may ?? [], ...auxiliary]).filter((type) => !excluded.has(type));
  return { must: must.sort(byName), may: may.sort(byName) };
}

function union<T>(lists: readonly (readonly T[])[]): T[] {
  const all = new Set<T>();
  for (const list of lists) for (const item of list) all.add(item);
  return [...all];
}
