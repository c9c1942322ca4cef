import {
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import { isIncluded } from '../look-ahead.ts';

/** Compiling takes time and memory for each field, with fragments written out. */
const MAX_FIELDS = 400;

/** Writes fragments out and drops what is skipped. A path is response keys, innermost first, each with a dot. */
export class Flattener {
  readonly #fragments: Map<string, FragmentDefinitionNode>;
  readonly #variables: Readonly<Record<string, unknown>>;
  /** Each fragment with the path where it was spread. Unset if a type condition may fail, so that all count. */
  readonly #spread: Set<string> | undefined;
  readonly #pathsByName = new Map<string, string>();
  #left = MAX_FIELDS;

  constructor(
    fragments: readonly FragmentDefinitionNode[],
    variables: Readonly<Record<string, unknown>>,
    hasAbstractTypes: boolean,
  ) {
    this.#fragments = new Map(fragments.map((fragment) => [fragment.name.value, fragment]));
    this.#variables = variables;
    this.#spread = hasAbstractTypes ? undefined : new Set();
  }

  /** Undefined if the result is too large or unfit to compile. */
  flatten(set: SelectionSetNode, path = ''): SelectionSetNode | undefined {
    const selections: SelectionNode[] = [];
    for (const selection of set.selections) {
      if (!isIncluded(selection, this.#variables)) continue;
      if (--this.#left < 0) return undefined;
      if (selection.kind === Kind.FRAGMENT_SPREAD) {
        if (this.#spread?.has(`${path} ${selection.name.value}`)) continue;
        this.#spread?.add(`${path} ${selection.name.value}`);
      }
      const flat =
        selection.kind === Kind.FIELD ? this.#field(selection, path) : this.#fragment(selection, path);
      if (flat === undefined) return undefined;
      selections.push(flat);
    }
    return { ...set, selections };
  }

  #field(field: FieldNode, parentPath: string): FieldNode | undefined {
    const key = (field.alias ?? field.name).value;
    const path = `${key}.${parentPath}`;
    // Introspection runs once, and generated code keeps response keys in ordinary objects.
    if (key in Object.prototype || /^__(schema|type)$/.test(field.name.value)) return undefined;
    // graphql-jit names a field's `info` by joining its path, list indexes as idx0 and so on, with underscores.
    const name = path.replaceAll('.', '_');
    if ((this.#pathsByName.get(name) ?? path) !== path || /idx\d/.test(key)) return undefined;
    this.#pathsByName.set(name, path);
    if (field.selectionSet === undefined) return { ...field, directives: [] };
    const selectionSet = this.flatten(field.selectionSet, path);
    return selectionSet && { ...field, directives: [], selectionSet };
  }

  #fragment(selection: Exclude<SelectionNode, FieldNode>, path: string): SelectionNode | undefined {
    const fragment =
      selection.kind === Kind.INLINE_FRAGMENT ? selection : this.#fragments.get(selection.name.value);
    const selectionSet = fragment && this.flatten(fragment.selectionSet, path);
    return (
      selectionSet && { kind: Kind.INLINE_FRAGMENT, typeCondition: fragment?.typeCondition, selectionSet }
    );
  }
}
