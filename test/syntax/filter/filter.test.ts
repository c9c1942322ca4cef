import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Filter } from '../../../src/syntax/filter/filter.ts';
import { type FilterNode, mapTerms, measureFilter } from '../../../src/syntax/filter/node.ts';
import { toBytes } from '../../../src/syntax/value.ts';
import { anyValue, attempt, BAD_INPUT, SEEDED } from '../properties.ts';

const a = Filter.equals('a', '1');

test.each([
  [Filter.equals('cn', '*'), '(cn=\\2a)'],
  [Filter.equals('cn', 'a)(uid=*'), '(cn=a\\29\\28uid=\\2a)'],
  [Filter.begins('cn', 'a*'), '(cn=a\\2a*)'],
  [Filter.ends('cn', 'a'), '(cn=*a)'],
  [Filter.contains('cn', 'a'), '(cn=*a*)'],
  [Filter.or(Filter.begins('a', ''), Filter.ends('b', ''), Filter.contains('c', '')), '(|(a=*)(b=*)(c=*))'],
  [Filter.greater('n', '5'), '(&(n>=5)(!(n=5)))'],
  [Filter.less('n', '5'), '(&(n<=5)(!(n=5)))'],
  [Filter.approx('cn', 'a'), '(cn~=a)'],
  [Filter.present('cn'), '(cn=*)'],
  [Filter.extensible({ attribute: 'flags', rule: '1.2.3', value: '2' }), '(flags:1.2.3:=2)'],
  [Filter.and(), '(objectClass=*)'],
  [Filter.or(), '(!(objectClass=*))'],
  [Filter.or(a), '(a=1)'],
  [a.and('b=2').and('c=3').or('d=4').not(), '(!(|(&(a=1)(b=2)(c=3))(d=4)))'],
  [Filter.template`(&${a}(cn=${'*)('}*)(n>=${5})(o=\c3\a9))`, '(&(a=1)(cn=\\2a\\29\\28*)(n>=5)(o=é))'],
  [Filter.template`(${'cn;lang-fr'}=${'a=b'})`, '(cn;lang-fr=a=b)'],
  [Filter.mask('(|(uid=%s)(mail=%s))', '$&*'), '(|(uid=$&\\2a)(mail=$&\\2a))'],
  [Filter.mask('(&(a=%s%%)(b=%s))', '%s', 2), '(&(a=%s%)(b=2))'],
])('builds %s', (filter, text) => expect(filter.toJSON()).toBe(text));

test.each([
  ['brackets in a name', () => Filter.equals('cn)(uid', 'a')],
  ['a range', () => Filter.present('member;range=0-*')],
  ['a bad rule', () => Filter.extensible({ rule: 'a:=b', value: 'a' })],
  ['a rule called dn', () => Filter.extensible({ attribute: 'o', rule: 'dn', value: 'a' })],
  ['no attribute and no rule', () => Filter.extensible({ value: 'a' })],
  ['a lone surrogate', () => Filter.equals('cn', '\ud800')],
  [
    'brackets in the name of a batch',
    () => Filter.anyOf({ kind: 'equals', attribute: 'a)(b', values: ['1'] }),
  ],
  [
    'a lone surrogate in a batch',
    () => Filter.anyOf({ kind: 'approx', attribute: 'a', values: ['1', '\ud800'] }),
  ],
  ['a missing value', () => Filter.begins('cn', undefined as never)],
  ['a missing argument', () => Filter.template`(cn=${undefined as never})`],
  ['an operator as a name', () => Filter.template`(${'userPassword>'}=a)`],
  ['a mask with no gap', () => Filter.mask('(uid=a)', 'b')],
  ['a mask with no value', () => Filter.mask('(uid=%s)')],
  ['an unknown node', () => Filter.fromNode({ kind: 'xor' } as never)],
])('refuses %s', (_name, build) => expect(attempt(build)).toMatchObject(BAD_INPUT));

test('any value keeps its bytes and stays one term', () => {
  fc.assert(
    fc.property(anyValue, (value) => {
      expect(toBytes(Filter.unescape(Filter.escape(value)))).toEqual(toBytes(value));
      const filters = [
        Filter.parse(`${Filter.equals('a', value)}`),
        Filter.template`(a=${value})`,
        Filter.mask('a=%s', value),
      ];
      for (const { node } of filters)
        expect(node.kind === 'equals' && toBytes(node.value)).toEqual(toBytes(value));
    }),
    SEEDED,
  );
});

test('a batch is the OR of its terms', () => {
  const kinds = fc.constantFrom('equals' as const, 'approx' as const);
  const others = fc.constantFrom(undefined, a, a.and('b=2'));
  fc.assert(
    fc.property(kinds, fc.array(anyValue, { maxLength: 4 }), others, (kind, values, also) => {
      const any = Filter.or(...values.map((value) => Filter[kind]('cn', value)));
      const expected = also ? Filter.fromNode({ kind: 'and', filters: [any.node, also.node] }) : any;
      expect(Filter.anyOf({ kind, attribute: 'cn', values }, also).node).toEqual(expected.node);
    }),
    SEEDED,
  );
});

test('does not change with what it was built from', () => {
  const value = Buffer.from('a');
  const filters: FilterNode[] = [{ kind: 'equals', attribute: 'cn', value }, a.node];
  const filter = Filter.fromNode({ kind: 'or', filters });
  value.fill('b');
  filters.pop();
  expect(filter.toString()).toBe('(|(cn=a)(a=1))');
  expect([filter, filter.node].every(Object.isFrozen)).toBe(true);
});

test('maps and measures terms', () => {
  const { node } = Filter.parse('(&(a=1)(!(|(b=2)(c=*))))');
  const mapped = mapTerms(node, (term) => (term.kind === 'present' ? a.node : { ...term, attribute: 'x' }));
  expect(Filter.fromNode(mapped).toString()).toBe('(&(x=1)(!(|(x=2)(a=1))))');
  expect(measureFilter(node)).toEqual({ depth: 4, terms: 3 });
});

test('a tree too deep to walk is refused', () => {
  let node = a.node;
  for (let depth = 1; depth < 50_000; depth++) node = { kind: 'not', filter: node };
  expect(measureFilter(node)).toEqual({ depth: 50_000, terms: 1 });
  expect(attempt(() => Filter.fromNode(node))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
});
