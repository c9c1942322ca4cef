import { afterEach, expect, test, vi } from 'vitest';
import { probeIndexes } from '../../../src/cli/check/advice/index-probe.ts';
import { ServerInfo } from '../../../src/directory/server-info.ts';
import type { Session } from '../../../src/directory/session.ts';

// No real server can be made to be slow at given moments, so both the server and the clock are simulated.

const INDEXED = ['objectClass', 'uid', 'member'];
const ATTRIBUTES = ['objectClass', 'uid', 'entryUUID', 'manager', 'member', 'memberUid'];
const TRUTH = ATTRIBUTES.map((name) => INDEXED.includes(name));

afterEach(() => vi.restoreAllMocks());

interface Search {
  /** Counted from 1. */
  readonly round: number;
  readonly kind: 'look-up' | 'indexed' | 'scan';
}

/** `wait` gives the milliseconds that other work adds to a search. */
async function probe({ scanMs = 15, roundTripMs = 0.5, wait = (_: Search): number => 0 }) {
  let now = 0;
  let lookUps = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  async function search({ scope, filter }: { scope: string; filter: object }) {
    const isIndexed = INDEXED.some((name) => String(filter).startsWith(`(|(${name}=`));
    const kind = scope === 'base' ? 'look-up' : isIndexed ? 'indexed' : 'scan';
    if (kind === 'look-up') lookUps++;
    now += roundTripMs + (kind === 'scan' ? scanMs : 0) + wait({ round: Math.ceil(lookUps / 2), kind });
    return { code: 0 };
  }
  const run = (work: (channel: object) => unknown) => work({ search });
  const session = { server: ServerInfo.unknown, with: () => ({ run }) } as unknown as Session;
  const verdicts = await probeIndexes(session, ATTRIBUTES);
  return { verdicts, rounds: lookUps / 2 };
}

test.each([0.5, 80])('a quiet server %d ms away is judged in seven rounds', async (roundTripMs) => {
  expect(await probe({ roundTripMs })).toMatchObject({ verdicts: TRUTH, rounds: 7 });
});

test('a small directory is given up on as soon', async () => {
  expect(await probe({ scanMs: 0.5 })).toMatchObject({ verdicts: TRUTH.map(() => undefined), rounds: 7 });
});

test('a search that was quick only beside delayed scans has had further tries', async () => {
  for (let calm = 2; calm <= 9; calm++) {
    const wait = ({ round, kind }: Search) => {
      if (kind === 'scan') return round < calm ? 80 : 0;
      return round === 1 ? 6 : 0;
    };
    expect((await probe({ wait })).verdicts, `calm from round ${calm}`).toEqual(TRUTH);
  }
});

test('while most look-ups are slow too, a slow search is not taken for a scan', async () => {
  let lookUps = 0;
  const wait = ({ round, kind }: Search) => {
    if (kind === 'look-up') return ++lookUps % 4 === 0 ? 0 : 40;
    return round < 20 ? 40 : 0;
  };
  expect((await probe({ wait })).verdicts).toEqual(TRUTH);
});

test.each([
  ['30 rounds', 0.5, 30],
  ['15 seconds', 200, 9],
])('doubt that lasts ends after %s', async (_, roundTripMs, rounds) => {
  const wait = ({ kind }: Search) => (kind === 'indexed' ? 5 : 0);
  const verdicts = TRUTH.map((isIndexed) => (isIndexed ? undefined : false));
  expect(await probe({ roundTripMs, wait })).toMatchObject({ verdicts, rounds });
});
