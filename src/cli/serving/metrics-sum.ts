import { AggregatorRegistry } from 'prom-client';
import type { Snapshot } from './messages.ts';

/** A worker that is too busy to answer counts with its last figures. */
const PATIENCE_MS = 2000;

/** Adds up the workers' metrics. What a dead worker had counted stays in, or a sum would seem to be reset. */
export class MetricsSum<Worker> {
  readonly #latest = new Map<Worker, Snapshot>();
  readonly #awaited = new Set<Worker>();
  readonly #retired: Snapshot[] = [];
  #allHeard: (() => void) | undefined;
  #scrape: Promise<string> | undefined;

  /** Scrapes at the same time share one round. */
  text(workers: readonly Worker[], ask: (worker: Worker) => void): Promise<string> {
    this.#scrape ??= this.#collect(workers, ask).finally(() => {
      this.#scrape = undefined;
    });
    return this.#scrape;
  }

  hear(worker: Worker, snapshot: Snapshot): void {
    this.#latest.set(worker, snapshot);
    this.#stopAwaiting(worker);
  }

  retire(worker: Worker): void {
    const last = this.#latest.get(worker);
    if (last) this.#retired.push(last.filter(({ type }) => type !== 'gauge'));
    this.#latest.delete(worker);
    this.#stopAwaiting(worker);
  }

  #stopAwaiting(worker: Worker): void {
    this.#awaited.delete(worker);
    if (this.#awaited.size === 0) this.#allHeard?.();
  }

  async #collect(workers: readonly Worker[], ask: (worker: Worker) => void): Promise<string> {
    const merged = this.#retired.splice(0);
    this.#retired.push(await AggregatorRegistry.aggregate(merged).getMetricsAsJSON());
    await new Promise<void>((resolve) => {
      this.#allHeard = resolve;
      setTimeout(resolve, PATIENCE_MS).unref();
      for (const worker of workers) this.#awaited.add(worker);
      for (const worker of workers) ask(worker);
    });
    return AggregatorRegistry.aggregate([...this.#latest.values(), ...this.#retired]).metrics();
  }
}
