import { assertAttributeDescription, isOid } from '../attribute-name.ts';
import { badInput } from '../errors.ts';
import type { Value } from '../value.ts';
import { assertValue } from '../values/octets.ts';
import type { FilterNode, FilterTerm } from './node.ts';
import { checkDepth, DEPTH_CEILING } from './size-checks.ts';

type Term<Kind> = Extract<FilterTerm, { kind: Kind }>;

/** Terms that differ only in their value. */
export interface Batch {
  readonly kind: 'equals' | 'approx';
  readonly attribute: string;
  readonly values: readonly Value[];
}

// The empty AND and OR of RFC 4526 are an extension that many servers lack.
const ALL: FilterNode = { kind: 'present', attribute: 'objectClass' };
const NONE: FilterNode = { kind: 'not', filter: ALL };

/** A checked, frozen copy of a tree, in a form that every server accepts. */
export function normalize(node: FilterNode, depth = 1): FilterNode {
  checkDepth(depth, DEPTH_CEILING);
  switch (node?.kind) {
    case 'and':
    case 'or': {
      if (node.filters.length === 0) return normalize(node.kind === 'and' ? ALL : NONE, depth);
      const filters = Object.freeze(node.filters.map((filter) => normalize(filter, depth + 1)));
      return (filters.length === 1 && filters[0]) || Object.freeze({ kind: node.kind, filters });
    }
    case 'not':
      return Object.freeze({ kind: 'not', filter: normalize(node.filter, depth + 1) });
    case 'present':
      return Object.freeze({ kind: 'present', attribute: checkedName(node.attribute) });
    case 'substrings':
      return Object.freeze(substrings(node));
    case 'extensible':
      return Object.freeze(extensible(node));
    case 'equals':
    case 'greaterOrEqual':
    case 'lessOrEqual':
    case 'approx':
      return Object.freeze({
        kind: node.kind,
        attribute: checkedName(node.attribute),
        value: ownValue(node.value),
      });
    default:
      throw badInput('Expected a filter node with a known kind, such as equals or and.');
  }
}

/** As `normalize` gives the OR of these terms, and its AND with `also`, but with one check of the name. */
export function normalizeBatch({ kind, attribute, values }: Batch, also?: FilterNode): FilterNode {
  checkedName(attribute);
  const terms = values.map((value): FilterNode => ({ kind, attribute, value: ownValue(value) }));
  const any: FilterNode = terms.length > 1 ? { kind: 'or', filters: terms } : (terms[0] ?? NONE);
  return also ? { kind: 'and', filters: [any, normalize(also, 2)] } : any;
}

/** RFC 4517 section 3.3.30 allows no empty piece. With no piece left, any value matches. */
function substrings(term: Term<'substrings'>): FilterTerm {
  const attribute = checkedName(term.attribute);
  const initial = ownValue(term.initial ?? '');
  const any = Object.freeze(term.any.map(ownValue).filter((piece) => piece.length > 0));
  const final = ownValue(term.final ?? '');
  if (initial.length + any.length + final.length === 0) return { kind: 'present', attribute };
  return {
    kind: 'substrings',
    attribute,
    ...(initial.length > 0 && { initial }),
    any,
    ...(final.length > 0 && { final }),
  };
}

function extensible({ attribute, rule, value, dnAttributes }: Term<'extensible'>): FilterTerm {
  if (attribute === undefined && rule === undefined) {
    throw badInput('An extensible match needs an attribute, a matching rule or both.');
  }
  // A rule called `dn` would read as the `:dn` flag in the string form.
  if (rule !== undefined && (!isOid(rule) || rule.toLowerCase() === 'dn')) {
    throw badInput('A matching rule must be a name such as caseExactMatch, or a numeric OID.');
  }
  return {
    kind: 'extensible',
    ...(attribute !== undefined && { attribute: checkedName(attribute) }),
    ...(rule !== undefined && { rule }),
    value: ownValue(value),
    dnAttributes,
  };
}

function checkedName(attribute: string): string {
  assertAttributeDescription(attribute);
  // `=` would end the name in the string form.
  if (attribute.includes('='))
    throw badInput('A filter cannot name a range of values. Drop the ;range option.');
  return attribute;
}

function ownValue(value: Value): Value {
  assertValue(value);
  return typeof value === 'string' ? value : Buffer.from(value);
}
