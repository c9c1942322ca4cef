import {
  type DocumentNode,
  GraphQLScalarType,
  type GraphQLSchema,
  isAbstractType,
  Kind,
  type OperationDefinitionNode,
  type ValueNode,
  type VariableDefinitionNode,
  visit,
} from 'graphql';
import { type CompiledQuery, compileQuery, isCompiledQuery } from 'graphql-jit';
import { LRUCache } from 'lru-cache';
import { Flattener } from './flattener.ts';

type Variables = Readonly<Record<string, unknown>>;

interface Survey {
  readonly id: number;
  /** The variables that `@skip` and `@include` read. */
  readonly switches: readonly string[];
  /** The variables inside list and object literals. */
  readonly nested: readonly string[];
  /** False if generated code would mistake a variable for a property that every object has. */
  readonly fit: boolean;
}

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
  readonly #hasAbstractTypes: boolean;
  #lastId = 0;

  constructor(schema: GraphQLSchema) {
    const getType: GraphQLSchema['getType'] = (name) =>
      name === COERCED.name ? COERCED : schema.getType(name);
    this.#schema = Object.create(schema, { getType: { value: getType } });
    this.#hasAbstractTypes = Object.values(schema.getTypeMap()).some(isAbstractType);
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
    const { id, switches, nested, fit } = this.#survey(document);
    // Inside a literal, graphql-jit takes an absent variable for null, and lets null into a non-null place.
    if (!fit || nested.some((name) => (variables[name] ?? null) === null)) return undefined;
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
      const [switches, nested] = [new Set<string>(), new Set<string>()];
      const note = (names: Set<string>, values: readonly ValueNode[]): void => {
        for (const value of values) if (value.kind === Kind.VARIABLE) names.add(value.name.value);
      };
      let fit = true;
      visit(document, {
        Directive: (directive) => note(switches, directive.arguments?.map(({ value }) => value) ?? []),
        ListValue: ({ values }) => note(nested, values),
        ObjectField: ({ value }) => note(nested, [value]),
        Variable({ name }) {
          if (name.value in Object.prototype) fit = false;
        },
      });
      survey = { id: ++this.#lastId, switches: [...switches], nested: [...nested], fit };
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
    const selectionSet = new Flattener(fragments, variables, this.#hasAbstractTypes).flatten(
      operation.selectionSet,
    );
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
