import { Catalog, type Warn } from './catalog.ts';
import type { Definition } from './definition.ts';

/**
 * Builds each definition after its superiors. A superior that is missing or closes a cycle is left
 * out with a warning. It keeps its own stack, as the server decides how long a chain is.
 */
export function buildSuperiorsFirst<T>(
  definitions: readonly Definition[],
  warn: Warn,
  build: (definition: Definition, superiors: T[]) => T,
): T[] {
  const nodes = new Catalog(definitions.map((definition) => ({ ...definition.element, definition })));
  type Node = (typeof nodes.all)[number];
  const built = new Map<Node, T>();
  const superiorsOf = new Map<Node, Node[]>();
  const stack = nodes.all.map((node) => ({ node, ready: false })).reverse();

  for (let step = stack.pop(); step; step = stack.pop()) {
    const { node, ready } = step;
    if (ready) {
      const superiors = superiorsOf.get(node) ?? [];
      const resolved = superiors.flatMap((superior) => built.get(superior) ?? []);
      if (resolved.length < superiors.length)
        warn(`${node.name} is its own superior; the cycle is cut there.`);
      built.set(node, build(node.definition, resolved));
    } else if (!superiorsOf.has(node)) {
      const superiors = nodes.resolve(node.definition.fields.get('SUP'), node, warn);
      superiorsOf.set(node, superiors);
      stack.push({ node, ready: true });
      for (const superior of superiors) stack.push({ node: superior, ready: false });
    }
  }
  return [...built.values()];
}
