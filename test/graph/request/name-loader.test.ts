import { expect, test } from 'vitest';
import type { NamedDn } from '../../../src/directory/read/lookup.ts';
import { NameLoader, type Outcome } from '../../../src/graph/request/name-loader.ts';
import { Entry } from '../../../src/syntax/entry.ts';
import { range } from '../support.ts';

const nameOf = (index: number) => ({ dn: `CN=${index}`, key: `cn=${index}` });
const entryOf = ({ dn }: NamedDn) => Entry.from(dn, []);

function loaderOf(outcomeOf: (name: NamedDn) => Outcome = entryOf) {
  const batches: number[] = [];
  const loader = new NameLoader({
    known: ({ key }) => (key === 'cn=-1' ? null : undefined),
    async read(names) {
      batches.push(names.length);
      return names.map(outcomeOf);
    },
  });
  return { loader, batches };
}

test('a full batch leaves at once, the rest waits for other askers, and no name is read twice', async () => {
  const { loader, batches } = loaderOf();
  const names = range(250).map(nameOf);
  const many = loader.loadMany([nameOf(-1), ...names, nameOf(0)]);
  expect(batches).toEqual([100, 100]);
  const later = Promise.resolve()
    .then()
    .then(() => Promise.all([nameOf(7), nameOf(250)].map((name) => loader.load(name))));
  expect(await many).toEqual([null, ...names.map(entryOf), entryOf(nameOf(0))]);
  expect(await later).toEqual([nameOf(7), nameOf(250)].map(entryOf));
  expect(await loader.load(nameOf(249))).toEqual(entryOf(nameOf(249)));
  expect(batches).toEqual([100, 100, 51]);
});

test("one name's failure is its own", async () => {
  const failure = new Error('elsewhere');
  const { loader } = loaderOf((name) => (name.key === 'cn=0' ? failure : entryOf(name)));
  expect(await loader.loadMany([nameOf(0), nameOf(1)])).toEqual([failure, entryOf(nameOf(1))]);
  await expect(loader.load(nameOf(0))).rejects.toBe(failure);
});

test.each([
  ['of the name', () => new Error('failed')],
  [
    'of its batch',
    () => {
      throw new Error('failed');
    },
  ],
])('a caller can recover from a failure %s, or pass it on', async (_, outcomeOf) => {
  const { loader } = loaderOf(outcomeOf);
  const passOn = (error: unknown) => {
    throw error;
  };
  expect(await loader.load(nameOf(0), () => null)).toBeNull();
  await expect(loader.load(nameOf(0), passOn)).rejects.toThrow('failed');
});

test('a batch that fails is no list of absent entries, and is read again for whoever asks later', async () => {
  const { loader, batches } = loaderOf((name) => {
    if (batches.length === 1) throw new Error('lost');
    return entryOf(name);
  });
  const outcomes = await Promise.allSettled([loader.loadMany([nameOf(0)]), loader.load(nameOf(1))]);
  expect(outcomes).toMatchObject([{ reason: { message: 'lost' } }, { reason: { message: 'lost' } }]);
  expect(await loader.load(nameOf(0))).toEqual(entryOf(nameOf(0)));
});
