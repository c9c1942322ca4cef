import { randomInt, randomUUID } from 'node:crypto';
import type { SearchQuery } from '../../../directory/read/search.ts';
import type { ServerInfo } from '../../../directory/server-info.ts';
import type { Session } from '../../../directory/session.ts';
import { Filter } from '../../../syntax/filter/filter.ts';
import { ResultCode } from '../../../syntax/result-codes.ts';
import { manageDsaIt } from '../../../wire/protocol/controls.ts';

/** Undefined if the probe cannot tell. */
export type Indexed = boolean | undefined;

/** Values in one search. More of them slow a scan, and hardly a look-up. */
const TERMS = 10;
const MIN_ROUNDS = 7;
/** While an index is in doubt, it goes on up to these bounds. */
const MAX_ROUNDS = 30;
const PATIENCE_MS = 15_000;
/** The accepted chance that other work delayed every try of a search that has an index. */
const RISK = 1e-6;
/** A search is abandoned this long after a round trip would have ended. */
const CUT_OFF_MS = 100;
const MAX_CUT_OFFS = 3;
/** A scan that is quicker than this cannot be told from a look-up. */
const MIN_SCAN_MS = 1;

/** One search, repeated. Other work on the machines only adds time, so the quickest try counts. */
class Trial {
  /** `refused`: the server will not look at so many entries. */
  end: 'refused' | 'failed' | undefined;
  #cutOffs = 0;
  readonly #times: number[] = [];
  readonly #session: Session;
  readonly #query: SearchQuery;

  constructor(session: Session, scope: 'base' | 'sub', filter: Filter) {
    // Without this control, slapd also looks for referrals, by objectClass.
    const controls = [{ ...manageDsaIt, critical: false }];
    const base = session.server.baseDn.toString();
    this.#session = session;
    this.#query = { base, scope, filter, attributes: [], sizeLimit: 1, timeLimit: 1, controls };
  }

  get best(): number {
    return Math.min(...this.#times);
  }

  /** Whether any try ended before it was cut off. */
  get wasAnswered(): boolean {
    return this.#times.length > this.#cutOffs;
  }

  /** How far `best` can be trusted. */
  get jitter(): number {
    return (this.#times.toSorted((a, b) => a - b)[2] ?? Number.POSITIVE_INFINITY) - this.best;
  }

  /** The chance that the next try takes this long or longer, by Laplace's rule of succession. */
  chanceOfReaching(ms: number): number {
    return (this.#times.filter((time) => time >= ms).length + 1) / (this.#times.length + 2);
  }

  async repeat(cutOff?: number): Promise<void> {
    if (this.end !== undefined || this.#cutOffs === MAX_CUT_OFFS) return;
    const signal = cutOff === undefined ? undefined : AbortSignal.timeout(Math.ceil(cutOff));
    const started = performance.now();
    try {
      const { code } = await this.#session
        .with({ signal })
        .run((channel) => channel.search(this.#query, { entry: () => {} }));
      if (code === ResultCode.adminLimitExceeded) this.end = 'refused';
      else if (code !== ResultCode.success) this.end = 'failed';
    } catch (error) {
      if (!signal?.aborted) throw error;
      this.#cutOffs++;
    }
    this.#times.push(performance.now() - started);
  }
}

/**
 * Searches each attribute for values that no entry has. With an index that takes as long as reading one
 * entry, and without one as long as a search that no index can serve. One search runs at a time.
 */
export async function probeIndexes(session: Session, attributes: readonly string[]): Promise<Indexed[]> {
  const nothing = Filter.present('objectClass').not();
  const lookUp = new Trial(session, 'base', nothing);
  const scan = new Trial(session, 'sub', nothing.or(matchNothing(session.server, 'cn')));
  const trials = attributes.map((name) => new Trial(session, 'sub', matchNothing(session.server, name)));
  const scanCost = (): number => scan.best - lookUp.best;
  const quickLimit = (): number => lookUp.best + scanCost() / 4;

  const judge = (trial: Trial): Indexed => {
    if (lookUp.end !== undefined || trial.end === 'failed') return undefined;
    if (trial.end === 'refused') return false;
    // A search that was always cut off would have been refused too, only later.
    if (scan.end === 'refused') return trial.wasAnswered;
    const isClear = scanCost() > Math.max(MIN_SCAN_MS, 4 * lookUp.jitter);
    if (scan.end !== undefined || !isClear) return undefined;
    if (trial.best < quickLimit()) return true;
    return trial.best > lookUp.best + scanCost() / 2 ? false : undefined;
  };

  const isSettled = (trial: Trial, tries: number): boolean => {
    if (lookUp.end !== undefined || trial.end !== undefined || scan.end !== undefined) return true;
    const verdict = judge(trial);
    if (verdict === undefined) return scanCost() <= MIN_SCAN_MS;
    // One quick try proves an index. Its lack takes more slow ones, the more often a look-up is slow too.
    return verdict || lookUp.chanceOfReaching(quickLimit()) ** tries < RISK;
  };

  const deadline = performance.now() + PATIENCE_MS;
  // The quick ones go on too: the limit for being quick falls with each better try of the scan.
  const order = [scan, ...trials];
  for (let round = 1; ; round++) {
    // On a busy machine the search after a scan waits for its turn: hence twice, and in changing order.
    await lookUp.repeat();
    await lookUp.repeat();
    for (const trial of order) await trial.repeat(lookUp.best + CUT_OFF_MS);
    order.reverse();
    if (round < MIN_ROUNDS) continue;
    const isSpent = round === MAX_ROUNDS || performance.now() > deadline;
    if (isSpent || trials.every((trial) => isSettled(trial, round))) return trials.map(judge);
  }
}

function matchNothing(server: ServerInfo, attribute: string): Filter {
  return Filter.or(
    ...Array.from({ length: TERMS }, () => Filter.equals(attribute, absentValue(server, attribute))),
  );
}

/** It must fit the syntax, or the server answers without looking. */
function absentValue({ subschema, baseDn }: ServerInfo, attribute: string): string {
  const { key, kind, type } = subschema.describe(attribute);
  if (key === 'objectclass') return 'referral';
  if (kind === 'dn' || key === 'uniquemember') return baseDn.child(`cn=${randomUUID()}`).toString();
  return type?.equality === 'integerMatch' ? String(randomInt(2 ** 30, 2 ** 31)) : randomUUID();
}
