import { BATCH_SIZE, type NamedDn } from '../../directory/read/lookup.ts';
import type { Entry } from '../../syntax/entry.ts';

/** Null for an entry that is absent, and an error for one that failed by itself. */
export type Outcome = Entry | null | Error;

export interface NameSource {
  /** Undefined if it takes a search to tell. */
  known(name: NamedDn): Entry | null | undefined;
  read(names: readonly NamedDn[]): Promise<readonly Outcome[]>;
}

interface Load {
  /** Resolves once `outcome` is set. */
  readonly done: Promise<void> | undefined;
  outcome: Outcome;
}

interface Batch {
  readonly names: NamedDn[];
  readonly done: Promise<void>;
  readonly send: () => void;
}

/**
 * Reads each name once, in batches. Unlike DataLoader, it has a promise for each batch and not for each
 * name, and sends a batch as soon as that is full.
 */
export class NameLoader {
  readonly #source: NameSource;
  readonly #loads = new Map<string, Load>();
  #open: Batch | undefined;

  constructor(source: NameSource) {
    this.#source = source;
  }

  /** `recover` takes a failure, which spares a long list a `catch` for each name. */
  load(name: NamedDn, recover: (error: unknown) => null = rethrow): Promise<Entry | null> {
    const load = this.#loadOf(name);
    const take = (): Entry | null => (load.outcome instanceof Error ? recover(load.outcome) : load.outcome);
    return (load.done ?? Promise.resolve()).then(take, recover);
  }

  async loadMany(names: readonly NamedDn[]): Promise<Outcome[]> {
    const loads = names.map((name) => this.#loadOf(name));
    await Promise.all(new Set(loads.map(({ done }) => done)));
    return loads.map(({ outcome }) => outcome);
  }

  #loadOf(name: NamedDn): Load {
    const known = this.#source.known(name);
    if (known !== undefined) return { done: undefined, outcome: known };
    let load = this.#loads.get(name.key);
    if (load === undefined) {
      this.#open ??= this.#openBatch();
      const { names, done, send } = this.#open;
      load = { done, outcome: null };
      this.#loads.set(name.key, load);
      if (names.push(name) === BATCH_SIZE) send();
    }
    return load;
  }

  #openBatch(): Batch {
    const names: NamedDn[] = [];
    let settle: (reading: Promise<void>) => void;
    const done = new Promise<void>((resolve) => {
      settle = resolve;
    });
    const send = (): void => {
      if (this.#open?.names !== names) return;
      this.#open = undefined;
      settle(this.#read(names));
    };
    // As DataLoader does, first run all the promises that are ready, as they may ask for more.
    Promise.resolve().then(() => process.nextTick(send));
    return { names, done, send };
  }

  async #read(names: readonly NamedDn[]): Promise<void> {
    try {
      const outcomes = await this.#source.read(names);
      names.forEach(({ key }, index) => {
        (this.#loads.get(key) as Load).outcome = outcomes[index] as Outcome;
      });
    } catch (error) {
      // Whoever asks later gets a new read.
      for (const { key } of names) this.#loads.delete(key);
      throw error;
    }
  }
}

function rethrow(error: unknown): never {
  throw error;
}

export function unlessFailed(outcome: Outcome): Entry | null {
  if (outcome instanceof Error) throw outcome;
  return outcome;
}
