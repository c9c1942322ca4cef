/** What is resolved before other requests get a turn. */
const ITEMS_PER_TURN = 2048;
const FIELDS_PER_TURN = 16_384;
/** Lists pause while this many look-ups wait for the directory. */
const MAX_PENDING = 8192;

interface Slice {
  /** Its part of a whole turn. */
  readonly share: number;
  readonly start: () => void;
}

/** Paces a request's lists, so that others are served meanwhile and its look-ups do not pile up. */
export class Turns {
  #pending = 0;
  #waiting: Slice[] = [];
  #next = 0;
  #scheduled = false;
  #ended = false;

  /** Returns how many are under way. */
  beginLookUp(): number {
    return ++this.#pending;
  }

  endLookUp(): void {
    if (--this.#pending <= MAX_PENDING / 2) this.#schedule();
  }

  /** `width` is the number of fields on each item. */
  slice<T>(items: readonly T[], width: number): readonly (T | Promise<T>)[] {
    const size = Math.min(ITEMS_PER_TURN, Math.ceil(FIELDS_PER_TURN / width));
    if (this.#ended || (items.length <= size && this.#pending <= MAX_PENDING)) return items;
    let turn: Promise<void>;
    const sliced = items.map((item, index) => {
      if (index % size === 0) {
        const share = Math.min(1, (items.length - index) / size);
        turn = new Promise((start) => this.#waiting.push({ share, start }));
      }
      return turn.then(() => item);
    });
    this.#schedule();
    return sliced;
  }

  /** The request is stopped: what waits is started only if its result is still needed. */
  end(isNeeded: boolean): void {
    this.#ended = true;
    if (isNeeded) this.#schedule();
    else this.#waiting = [];
  }

  #schedule(): void {
    if (this.#scheduled || this.#next >= this.#waiting.length) return;
    this.#scheduled = true;
    setImmediate(() => this.#takeTurn());
  }

  #takeTurn(): void {
    this.#scheduled = false;
    if (this.#pending > MAX_PENDING) return;
    for (let used = 0; used < 1; this.#next++) {
      const slice = this.#waiting[this.#next];
      if (slice === undefined) break;
      used += slice.share;
      slice.start();
    }
    this.#schedule();
  }
}
