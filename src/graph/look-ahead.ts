import {
  type FieldNode,
  type GraphQLField,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  GraphQLSkipDirective,
  getArgumentValues,
  getDirectiveValues,
  Kind,
  type SelectionNode,
} from 'graphql';

/** The attributes that a field of Node reads, given its arguments. */
export type LdapAttributes = readonly string[] | ((args: Record<string, unknown>) => readonly string[]);

declare module 'graphql' {
  interface GraphQLFieldExtensions<_TSource, _TContext, _TArgs> {
    ldapAttributes?: LdapAttributes;
  }
}

/** Attributes to ask the directory for. Two selections with the same `key` share their loaders. */
export class AttributeSet {
  static readonly none: AttributeSet = new AttributeSet([]);

  readonly names: readonly string[];
  readonly key: string;
  readonly #widened = new Map<string, AttributeSet>();

  constructor(names: Iterable<string>) {
    this.names = [...new Set(names)].sort();
    this.key = this.names.join();
  }

  with(names: readonly string[]): AttributeSet {
    if (names.length === 0) return this;
    const wider = this.#widened.get(names.join()) ?? new AttributeSet([...this.names, ...names]);
    // The shared empty set lives for ever, and callers choose some of the names.
    if (this !== AttributeSet.none) this.#widened.set(names.join(), wider);
    return wider;
  }
}

export interface NodeSelection {
  readonly attributes: AttributeSet;
  readonly fieldCount: number;
}

export interface ConnectionSelection {
  readonly attributes: AttributeSet;
  /** False if only `totalCount` is asked for. */
  readonly listsNodes: boolean;
  readonly needsCursors: boolean;
}

type Info = Pick<GraphQLResolveInfo, 'schema' | 'fragments' | 'variableValues'>;

/** What a field of type Node, selected at `parents`, needs from the directory. */
export function selectNode(info: Info, parents: readonly FieldNode[]): NodeSelection {
  const definitions = (info.schema.getType('Node') as GraphQLObjectType).getFields();
  const fields = subfields(info, parents);
  const names = fields.flatMap((field) => attributesOf(info, definitions[field.name.value], field));
  return { attributes: new AttributeSet(names), fieldCount: countResponseKeys(fields) };
}

export function selectConnection(info: Info, parents: readonly FieldNode[]): ConnectionSelection {
  const fields = subfields(info, parents);
  const edgeFields = subfields(info, named(fields, 'edges'));
  const pageFields = subfields(info, named(fields, 'pageInfo'));
  return {
    attributes: selectNode(info, [...named(fields, 'nodes'), ...named(edgeFields, 'node')]).attributes,
    listsNodes: named(fields, 'nodes', 'edges', 'pageInfo', 'referrals').length > 0,
    needsCursors: named([...edgeFields, ...pageFields], 'cursor', 'startCursor', 'endCursor').length > 0,
  };
}

export function countSubfields(info: Info, parents: readonly FieldNode[]): number {
  return countResponseKeys(subfields(info, parents));
}

function countResponseKeys(fields: readonly FieldNode[]): number {
  return new Set(fields.map(({ alias, name }) => (alias ?? name).value)).size;
}

function attributesOf(
  info: Info,
  definition: GraphQLField<unknown, unknown> | undefined,
  field: FieldNode,
): readonly string[] {
  const needs = definition?.extensions.ldapAttributes;
  if (definition === undefined || typeof needs !== 'function')
    return (needs as readonly string[] | undefined) ?? [];
  try {
    return needs(getArgumentValues(definition, field, info.variableValues));
  } catch {
    // The field's own resolver meets the same bad argument, and reports it at the right path.
    return [];
  }
}

function named(fields: readonly FieldNode[], ...names: string[]): FieldNode[] {
  return fields.filter(({ name }) => names.includes(name.value));
}

/** The fields selected under all of `parents`, through fragments. Every type here is an object type. */
function subfields(info: Info, parents: readonly FieldNode[]): FieldNode[] {
  const fields: FieldNode[] = [];
  const visited = new Set<string>();
  const pending = parents.map(({ selectionSet }) => selectionSet);
  for (const selectionSet of pending) {
    for (const selection of selectionSet?.selections ?? []) {
      if (!isIncluded(selection, info.variableValues)) continue;
      if (selection.kind === Kind.FIELD) fields.push(selection);
      else if (selection.kind === Kind.INLINE_FRAGMENT) pending.push(selection.selectionSet);
      else if (!visited.has(selection.name.value)) {
        visited.add(selection.name.value);
        pending.push(info.fragments[selection.name.value]?.selectionSet);
      }
    }
  }
  return fields;
}

export function isIncluded(selection: SelectionNode, variables: Info['variableValues']): boolean {
  if (!selection.directives?.length) return true;
  return (
    getDirectiveValues(GraphQLSkipDirective, selection, variables)?.if !== true &&
    getDirectiveValues(GraphQLIncludeDirective, selection, variables)?.if !== false
  );
}
