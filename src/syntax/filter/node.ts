import type { Value } from '../value.ts';

/** A filter that holds no other filter. RFC 4511 section 4.5.1.7. */
export type FilterTerm =
  | {
      readonly kind: 'equals' | 'greaterOrEqual' | 'lessOrEqual' | 'approx';
      readonly attribute: string;
      readonly value: Value;
    }
  | { readonly kind: 'present'; readonly attribute: string }
  | {
      readonly kind: 'substrings';
      readonly attribute: string;
      readonly initial?: Value;
      readonly any: readonly Value[];
      readonly final?: Value;
    }
  | {
      readonly kind: 'extensible';
      readonly attribute?: string;
      readonly rule?: string;
      readonly value: Value;
      readonly dnAttributes: boolean;
    };

export type FilterNode =
  | { readonly kind: 'and' | 'or'; readonly filters: readonly FilterNode[] }
  | { readonly kind: 'not'; readonly filter: FilterNode }
  | FilterTerm;

/** The same tree with each term replaced. */
export function mapTerms(node: FilterNode, replace: (term: FilterTerm) => FilterNode): FilterNode {
  switch (node.kind) {
    case 'and':
    case 'or':
      return { kind: node.kind, filters: node.filters.map((filter) => mapTerms(filter, replace)) };
    case 'not':
      return { kind: 'not', filter: mapTerms(node.filter, replace) };
    default:
      return replace(node);
  }
}

/** A single term has depth 1. Uses no recursion, so it is safe on a tree of any depth. */
export function measureFilter(node: FilterNode): { depth: number; terms: number } {
  let depth = 0;
  let terms = 0;
  for (let level = [node]; level.length > 0; depth++) {
    const below: FilterNode[] = [];
    for (const each of level) {
      if ('filters' in each) for (const filter of each.filters) below.push(filter);
      else if (each.kind === 'not') below.push(each.filter);
      else terms++;
    }
    level = below;
  }
  return { depth, terms };
}
