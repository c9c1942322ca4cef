import type { Readable } from 'node:stream';

/** Less than this in one turn of the event loop means that the server is the slower side. */
const BACKLOG_BYTES = 32 * 1024;

/**
 * Paces reading while many more entries are to come. A server sends each by itself, and waking for every one
 * costs more than decoding it: so let them gather. With a backlog, only let other work in, as Node would read
 * megabytes in one go.
 *
 * It counts by turns of the event loop, not by chunks: TLS yields a chunk for each record, so for each entry.
 */
export class ReadPacer {
  readonly #socket: Readable;
  readonly #expectsMore: () => boolean;
  #bytesThisTurn = 0;

  constructor(socket: Readable, expectsMore: () => boolean) {
    this.#socket = socket;
    this.#expectsMore = expectsMore;
  }

  count(bytes: number): void {
    if (this.#bytesThisTurn === 0) {
      if (!this.#expectsMore()) return;
      setImmediate(this.#endTurn);
    }
    this.#bytesThisTurn += bytes;
    if (this.#bytesThisTurn >= BACKLOG_BYTES) this.#socket.pause();
  }

  readonly #endTurn = (): void => {
    const backlog = this.#bytesThisTurn >= BACKLOG_BYTES;
    this.#bytesThisTurn = 0;
    if (backlog) this.#socket.resume();
    else if (this.#expectsMore()) {
      this.#socket.pause();
      setTimeout(() => this.#socket.resume(), 1);
    }
  };
}
