import { type Sink, scanListed } from '../../../../directory/read/search.ts';
import type { Entry } from '../../../../syntax/entry.ts';
import { LdapError } from '../../../../syntax/errors.ts';
import { Filter } from '../../../../syntax/filter/filter.ts';
import type { Value } from '../../../../syntax/value.ts';
import type { AttributeSet } from '../../../request/look-ahead.ts';
import { keyOfValue, valuesTester } from '../../../request/match-batch.ts';
import type { GraphRequest } from '../../../request/request.ts';

/** Everyone who has a manager. */
export interface ReportScan {
  readonly size: number;
  /** By the key of the manager's DN. */
  readonly lists: ReadonlyMap<string, Entry[]>;
  readonly referrals: readonly string[];
}

export const HAS_MANAGER: Filter = Filter.present('manager');

const TOO_LARGE = new Error('The scan costs more than it saves.');
const UNASSIGNABLE = new Error('An entry does not show the manager that it was found by.');

/**
 * Reads all the reporting lines in one search, unless there are more than `limit`. Null if a scan cannot
 * answer for this caller as searches by manager would. No failure of its own fails the request.
 */
export async function scanReports(
  request: GraphRequest,
  attributes: AttributeSet,
  condition: Filter | undefined,
  limit: number,
): Promise<ReportScan | 'tooLarge' | null> {
  const { server, session, budget, loaders } = request;
  const room = budget.scanRoom;
  const filter = condition ? HAS_MANAGER.and(condition) : HAS_MANAGER;
  const lists = new Map<string, Entry[]>();
  // A manager's reports nearly always spell the name alike, which spares normalising it.
  const listsByValue = new Map<Value, Entry[]>();
  const managersOf = valuesTester('manager');
  let entries: Entry[] = [];
  let bytes = 0;
  const listOf = (value: Value): Entry[] => {
    const key = keyOfValue(server, 'manager', value).slice(1);
    const list = lists.get(key) ?? [];
    lists.set(key, list);
    listsByValue.set(value, list);
    return list;
  };
  const sink: Sink = {
    add(entry, wireBytes) {
      if (entries.length === limit || room.entries < 1 || room.bytes < wireBytes) throw TOO_LARGE;
      const managers = managersOf(entry);
      if (managers.length === 0) throw UNASSIGNABLE;
      if (!budget.spendEntryMemory(wireBytes)) throw budget.signal.reason;
      entries.push(entry);
      bytes += wireBytes;
      room.entries--;
      room.bytes -= wireBytes;
      for (const value of managers) {
        const list = listsByValue.get(value) ?? listOf(value);
        if (list.at(-1) !== entry) list.push(entry);
      }
    },
    reset() {
      room.entries += entries.length;
      room.bytes += bytes;
      [entries, bytes] = [[], 0];
      lists.clear();
      listsByValue.clear();
    },
  };
  const base = server.baseDn.toString();
  const query = {
    base,
    scope: 'sub',
    filter,
    attributes: attributes.names,
    sizeLimit: limit + 1,
    keepsRaw: true,
  } as const;
  try {
    const { referrals, cutShort } = await scanListed(session, query, sink);
    if (cutShort) throw cutShort;
    loaders.held.add(entries, attributes, filter);
    return { size: entries.length, lists, referrals };
  } catch (error) {
    sink.reset();
    if (error === TOO_LARGE) return 'tooLarge';
    if (error === UNASSIGNABLE || (error instanceof LdapError && !budget.stopped)) return null;
    throw error;
  }
}
