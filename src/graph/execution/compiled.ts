import {
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLScalarType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
  type VariableDefinitionNode,
  visit,
} from 'graphql';
import { type CompiledQuery, compileQuery, isCompiledQuery } from 'graphql-jit';
import { LRUCache } from 'lru-cache';
import { isIncluded } from '../look-ahead.ts';

type Variables = Readonly<Record<string, unknown>>;

interface Survey {
  readonly id: number;
  /** The variables that `@skip` and `@include` read. */
  readonly switches: readonly string[];
}

/** Compiling takes time and memory for each field, with fragments written out. */
const MAX_FIELDS = 400;
const MAX_SOURCE_LENGTH = 20_000;
const MAX_CACHED_QUERIES = 200;

const COERCED = new GraphQLScalarType({ name: '__Coerced' });

/**
 * Queries compiled by graphql-jit. Only the completion of fields is left to it: variables are coerced and
 * `@skip` and `@include` applied beforehand, by the standard rules. Its own coercion words errors
 * differently, and generates code for every field of `Where`.
 */
export class CompiledQueries {
  readonly #schema: GraphQLSchema;
  readonly #surveys = new WeakMap<DocumentNode, Survey>();
  readonly #cache = new LRUCache<string, { query?: CompiledQuery }>({ max: MAX_CACHED_QUERIES });
  #lastId = 0;

  constructor(schema: GraphQLSchema) {
    const getType: GraphQLSchema['getType'] = (name) =>
      name === COERCED.name ? COERCED : schema.getType(name);
    this.#schema = Object.create(schema, { getType: { value: getType } });
  }

  get size(): number {
    return this.#cache.size;
  }

  /** Undefined for a query that is better left to the standard executor. */
  get(
    document: DocumentNode,
    operation: OperationDefinitionNode,
    variables: Variables,
  ): CompiledQuery | undefined {
    if (operation.operation !== 'query' || (document.loc?.end ?? 0) > MAX_SOURCE_LENGTH) return undefined;
    const { id, switches } = this.#survey(document);
    const settings = switches.map((name) => variables[name]);
    // The standard executor reports a null switch at the right place.
    if (settings.includes(null)) return undefined;
    const key = `${id} ${operation.name?.value} ${settings}`;
    let cached = this.#cache.get(key);
    if (cached === undefined) {
      cached = { query: this.#compile(document, operation, variables) };
      this.#cache.set(key, cached);
    }
    return cached.query;
  }

  #survey(document: DocumentNode): Survey {
    let survey = this.#surveys.get(document);
    if (survey === undefined) {
      const switches = new Set<string>();
      visit(document, {
        Directive(directive) {
          for (const { value } of directive.arguments ?? [])
            if (value.kind === Kind.VARIABLE) switches.add(value.name.value);
        },
      });
      survey = { id: ++this.#lastId, switches: [...switches] };
      this.#surveys.set(document, survey);
    }
    return survey;
  }

  #compile(
    document: DocumentNode,
    operation: OperationDefinitionNode,
    variables: Variables,
  ): CompiledQuery | undefined {
    const fragments = document.definitions.filter((each) => each.kind === Kind.FRAGMENT_DEFINITION);
    const selectionSet = new Flattener(fragments, variables).flatten(operation.selectionSet);
    if (selectionSet === undefined) return undefined;
    const variableDefinitions = operation.variableDefinitions?.map(asCoerced);
    const definitions = [{ ...operation, name: undefined, selectionSet, variableDefinitions }];
    const compiled = compileQuery(this.#schema, { kind: Kind.DOCUMENT, definitions });
    return isCompiledQuery(compiled) ? compiled : undefined;
  }
}

function asCoerced({ kind, variable }: VariableDefinitionNode): VariableDefinitionNode {
  return { kind, variable, type: { kind: Kind.NAMED_TYPE, name: { kind: Kind.NAME, value: COERCED.name } } };
}

/** Writes fragments out and drops what is skipped. */
class Flattener {
  readonly #fragments: Map<string, FragmentDefinitionNode>;
  readonly #variables: Variables;
  #left = MAX_FIELDS;

  constructor(fragments: readonly FragmentDefinitionNode[], variables: Variables) {
    this.#fragments = new Map(fragments.map((fragment) => [fragment.name.value, fragment]));
    this.#variables = variables;
  }

  /** Undefined if the result is too large or unfit to compile. */
  flatten(set: SelectionSetNode, spread = new Set<string>()): SelectionSetNode | undefined {
    const selections: SelectionNode[] = [];
    for (const selection of set.selections) {
      if (!isIncluded(selection, this.#variables)) continue;
      if (--this.#left < 0) return undefined;
      if (selection.kind === Kind.FRAGMENT_SPREAD && spread.has(selection.name.value)) continue;
      const flat = this.#flattenOne(selection, spread);
      if (flat === undefined) return undefined;
      selections.push(flat);
    }
    return { ...set, selections };
  }

  #flattenOne(selection: SelectionNode, spread: Set<string>): SelectionNode | undefined {
    if (selection.kind === Kind.FIELD) {
      const key = (selection.alias ?? selection.name).value;
      // Introspection runs once, and generated code keeps response keys in ordinary objects.
      if (key in Object.prototype || /^__(schema|type)$/.test(selection.name.value)) return undefined;
      if (selection.selectionSet === undefined) return { ...selection, directives: [] };
      const selectionSet = this.flatten(selection.selectionSet);
      return selectionSet && { ...selection, directives: [], selectionSet };
    }
    if (selection.kind === Kind.FRAGMENT_SPREAD) spread.add(selection.name.value);
    const fragment =
      selection.kind === Kind.INLINE_FRAGMENT ? selection : this.#fragments.get(selection.name.value);
    const selectionSet = fragment && this.flatten(fragment.selectionSet, spread);
    return (
      selectionSet && { kind: Kind.INLINE_FRAGMENT, typeCondition: fragment?.typeCondition, selectionSet }
    );
  }
}
