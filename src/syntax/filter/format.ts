import type { Value } from '../value.ts';
import { escapeMatches } from '../values/hex.ts';
import type { FilterNode } from './node.ts';

export const OPERATORS = { equals: '=', greaterOrEqual: '>=', lessOrEqual: '<=', approx: '~=' } as const;

/** RFC 4515 section 3. Control characters are escaped too, to keep filters printable. */
export function escapeFilterValue(value: Value): string {
  return escapeMatches(value, /[*()\\\p{Cc}]/gu);
}

export function formatFilter(node: FilterNode): string {
  switch (node.kind) {
    case 'and':
    case 'or':
      return `(${node.kind === 'and' ? '&' : '|'}${node.filters.map(formatFilter).join('')})`;
    case 'not':
      return `(!${formatFilter(node.filter)})`;
    case 'present':
      return `(${node.attribute}=*)`;
    case 'substrings': {
      const pieces = [node.initial ?? '', ...node.any, node.final ?? ''];
      return `(${node.attribute}=${pieces.map(escapeFilterValue).join('*')})`;
    }
    case 'extensible': {
      const rule = node.rule === undefined ? '' : `:${node.rule}`;
      return `(${node.attribute ?? ''}${node.dnAttributes ? ':dn' : ''}${rule}:=${escapeFilterValue(node.value)})`;
    }
    default:
      return `(${node.attribute}${OPERATORS[node.kind]}${escapeFilterValue(node.value)})`;
  }
}
