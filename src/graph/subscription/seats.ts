import { Dn } from '../../syntax/dn/dn.ts';
import { limitExceeded } from '../limits.ts';
import type { Caller } from '../request.ts';

/** A few tabs' worth, however low the cap is. */
const LEAST_SHARE = 4;
const SHARES = 5;

/** By pool, which lasts as long as its gateway, while a graph is replaced when the subschema changes. */
const seatsByPool = new WeakMap<object, Map<string | undefined, number>>();

/**
 * Counts a feed against `maxFeeds` until the returned function is called. One user may hold a fifth of
 * the feeds, and callers without credentials must leave as much.
 */
export function takeSeat(caller: Caller, maxFeeds: number): () => void {
  const { pool } = caller.session.options;
  const seats = seatsByPool.get(pool) ?? new Map<string | undefined, number>();
  seatsByPool.set(pool, seats);
  const holder = holderOf(caller);
  const held = seats.get(holder) ?? 0;
  const fifth = Math.floor(maxFeeds / SHARES);
  const share = holder === undefined ? maxFeeds - fifth : Math.max(fifth, LEAST_SHARE);
  if ([...seats.values()].reduce((sum, count) => sum + count, 0) >= maxFeeds)
    throw limitExceeded('maxFeeds', `All ${maxFeeds} subscriptions are in use. Try again later.`);
  if (held >= share) {
    const who = holder === undefined ? 'Callers without credentials' : 'One user';
    throw limitExceeded('maxFeeds', `${who} may hold ${share} of the ${maxFeeds} subscriptions. Close one.`);
  }
  seats.set(holder, held + 1);
  return () => {
    const left = (seats.get(holder) ?? 1) - 1;
    if (left === 0) seats.delete(holder);
    else seats.set(holder, left);
  };
}

function holderOf({ name, session }: Caller): string | undefined {
  return name !== undefined && Dn.isValid(name) ? session.server.keyOf(name) : name?.toLowerCase();
}
