import { expect, test } from 'vitest';
import { Ordering, sortInTurns } from '../../../src/directory/read/ordering.ts';
import { Entry } from '../../../src/syntax/entry.ts';
import { Subschema } from '../../../src/syntax/subschema/subschema.ts';

test.each([
  ['cn', false, [['a'], ['z', 'Ä'], ['b'], ['Z'], []]],
  ['cn', true, [['a', 'z'], ['y'], ['B'], []]],
  ['uidNumber', false, [['-5'], ['9'], ['10'], ['9007199254740992'], ['9007199254740993'], ['broken']]],
  ['createTimestamp', false, [['20240101120000+0500'], ['20240101080000Z'], []]],
])('%s, descending: %s', (attribute, descending, lists) => {
  const ordering = new Ordering(Subschema.empty, [{ attribute, descending }]);
  const valuesOf = (values: string[]) => ordering.valuesOf(Entry.from('cn=x', [{ name: attribute, values }]));
  expect(lists.toReversed().sort((a, b) => ordering.compare(valuesOf(a), valuesOf(b)))).toEqual(lists);
});

test('a long list is sorted stably', async () => {
  const items = Array.from({ length: 40_001 }, (_, index) => index);
  const compare = (a: number, b: number) => ((a * 7919) % 101) - ((b * 7919) % 101);
  expect((await sortInTurns(items, compare)).join()).toBe(items.toSorted(compare).join());
});
