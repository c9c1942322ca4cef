import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { Entry } from '../syntax/entry.ts';
import { LdapError } from '../syntax/errors.ts';
import type { Control } from '../syntax/value.ts';
import { onAbort } from './abort.ts';
import type { Address } from './address.ts';
import { type PasswordState, passwordStateOf } from './password-state.ts';
import { malformed, Reader, Tag } from './protocol/ber.ts';
import type { EntryDecoder } from './protocol/entry-decoder.ts';
import { Framer } from './protocol/framer.ts';
import { abandonRequest, encodeMessage, type Request, unbindRequest } from './protocol/requests.ts';
import {
  type Intermediate,
  ResponseTag,
  type Result,
  readControls,
  readIntermediate,
  readResult,
  readUrls,
} from './protocol/responses.ts';
import { ConnectionLost, outcomeUnknown, ServerStalled, TooLargeToShare } from './protocol/result-error.ts';
import { ReadPacer } from './read-pacer.ts';

/** Hears a search. If a method throws, the search is abandoned and fails with that error. */
export interface SearchListener {
  entry(entry: Entry, controls: readonly Control[], wireBytes: number): void;
  reference?(urls: readonly string[]): void;
  intermediate?(response: Intermediate): void;
}

export interface Call {
  readonly request: Request;
  readonly controls?: readonly Control[];
  /** Set for a write. Once sent, it is neither abandoned nor reported as safe to repeat. */
  readonly write?: { readonly dn?: string };
  readonly search?: { readonly decoder: EntryDecoder; readonly listener: SearchListener };
  readonly signal?: AbortSignal;
  /** The longest silence, in milliseconds; 0 for no limit. */
  readonly timeout: number;
  /** Whether the caller would start again on another server, were this one to stall. */
  readonly movable?: boolean;
  /** A longer message is not sent, and fails as `TooLargeToShare`. */
  readonly maxBytes?: number;
}

interface Operation {
  readonly id: number;
  readonly call: Call;
  readonly message: Buffer;
  readonly isBatch: boolean;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
  readonly stopListening: () => void;
  sentAt?: number;
  heardAt: number;
  timer?: NodeJS.Timeout;
}

/** slapd drops an anonymous connection with more than 100 requests waiting. */
export const MAX_IN_FLIGHT = 64;
/** After this much silence, an operation that is given up casts doubt on its connection. */
const SUSPECT_SILENCE_MS = 250;
/** Entries after which a search is likely to go on for a while. */
const LONG_RESULT = 500;
/** A search this long names dozens of entries. */
const BATCH_BYTES = 1024;
/** With so many batches open, the server has work in hand while their entries gather. */
const MANY_BATCHES = 4;

/** One socket with pipelined operations. It never reconnects, so its TLS state and identity never change. */
export class Connection {
  readonly address: Address;
  /** Set when the peer may have stalled: running operations finish, and it should get no new ones. */
  suspect = false;
  closed = false;
  /** As its bind told. */
  passwordState: PasswordState = passwordStateOf({});
  onClose: (() => void) | undefined;
  readonly #socket: Socket;
  readonly #pacer: ReadPacer;
  readonly #framer = new Framer((bytes, start, end) => this.#receive(new Reader(bytes, start, end)));
  /** Not a Map: V8 keeps what passed through a long-lived one until its next full collection. */
  readonly #sent: Operation[] = [];
  readonly #queued = new Set<Operation>();
  /** Open searches that have passed `LONG_RESULT`. */
  #longResults = 0;
  #batches = 0;
  #lastId = 0;
  #heardAt = 0;
  #stalled = false;

  constructor(socket: Socket, address: Address) {
    this.address = address;
    this.#socket = socket;
    this.#pacer = new ReadPacer(socket, () => this.#longResults > 0 || this.#batches >= MANY_BATCHES);
    socket.on('data', this.#onData).on('record', this.#onData);
    socket.on('error', this.#fail).on('close', this.#onSocketClose);
  }

  get heardAt(): number {
    return this.#heardAt;
  }

  /** When the oldest open operation was sent, or infinity. A feed, which is silent by nature, does not count. */
  get waitingSince(): number {
    const oldest = this.#sent.find(({ call }) => call.movable || call.write || call.timeout > 0);
    return (!this.#stalled && oldest?.sentAt) || Number.POSITIVE_INFINITY;
  }

  get secure(): boolean {
    return this.#socket instanceof TLSSocket;
  }

  /** Resolves with whatever result the server gives; rejects only when there is none. */
  send(call: Call): Promise<Result> {
    return new Promise((resolve, reject) => {
      call.signal?.throwIfAborted();
      if (this.closed) throw new ConnectionLost();
      if (this.#stalled && call.movable) throw new ServerStalled();
      const id = this.#nextId();
      const message = encodeMessage(id, call.request, call.controls);
      if (call.maxBytes !== undefined && message.length > call.maxBytes) throw new TooLargeToShare();
      const stopListening = onAbort(call.signal, () => {
        if (!call.write || operation.sentAt === undefined) this.#giveUp(operation, call.signal?.reason);
      });
      const isBatch = call.search !== undefined && message.length >= BATCH_BYTES;
      const operation: Operation = { id, call, message, isBatch, resolve, reject, stopListening, heardAt: 0 };
      if (this.#sent.length < MAX_IN_FLIGHT) this.#transmit(operation);
      else this.#queued.add(operation);
    });
  }

  /** Fails what can start again elsewhere. The rest waits on, above all a write that was sent. */
  giveUpAsStalled(): void {
    this.#stalled = this.suspect = true;
    // The queue first, so that what is given up does not make way for it.
    for (const operation of [...this.#queued, ...this.#sent]) {
      const { movable, write } = operation.call;
      if (movable && !(write && operation.sentAt !== undefined)) this.#giveUp(operation, new ServerStalled());
    }
  }

  /** Whether this connection keeps the process alive. */
  hold(held: boolean): void {
    if (held) this.#socket.ref();
    else this.#socket.unref();
  }

  /** Lets go of the socket, for StartTLS. */
  detach(): void {
    // Bytes that arrived in clear text must never pass for part of the secured stream.
    if (this.#framer.holdsBytes) throw malformed('data followed the StartTLS response');
    this.closed = true;
    this.#socket.off('data', this.#onData).off('error', this.#fail).off('close', this.#onSocketClose);
  }

  close(): void {
    if (this.closed) return;
    this.#socket.write(encodeMessage(this.#nextId(), unbindRequest));
    while (this.#socket.writableCorked > 0) this.#socket.uncork();
    this.#fail();
  }

  #nextId(): number {
    this.#lastId = (this.#lastId % 0x7fffffff) + 1;
    return this.#lastId;
  }

  #transmit(operation: Operation): void {
    operation.sentAt = operation.heardAt = performance.now();
    this.#sent.push(operation);
    if (operation.isBatch) this.#batches++;
    if (operation.call.timeout > 0) this.#watch(operation, operation.call.timeout);
    // The requests of one turn leave together, in one system call for each socket, and wake the server once.
    // A batch is work enough to wake it for, and the rest of the turn may be long.
    if (this.#socket.writableCorked === 0) {
      this.#socket.cork();
      (operation.isBatch ? process.nextTick : setImmediate)(() => this.#socket.uncork());
    }
    this.#socket.write(operation.message);
  }

  #watch(operation: Operation, delay: number): void {
    operation.timer = setTimeout(() => {
      const { timeout, write } = operation.call;
      const left = operation.heardAt + timeout - performance.now();
      if (left > 0) return this.#watch(operation, left);
      const error = new LdapError(
        'TIMEOUT',
        `The directory did not answer within the timeout of ${timeout} ms.`,
      );
      this.suspect ||= this.#heardAt <= operation.heardAt;
      this.#giveUp(operation, write ? outcomeUnknown(write.dn, error) : error);
    }, delay);
  }

  #giveUp(operation: Operation, error: unknown): void {
    if (operation.sentAt !== undefined) {
      this.suspect ||= performance.now() - Math.max(this.#heardAt, operation.sentAt) > SUSPECT_SILENCE_MS;
      if (operation.call.search)
        this.#socket.write(encodeMessage(this.#nextId(), abandonRequest(operation.id)));
    }
    this.#finish(operation);
    operation.reject(error);
  }

  #finish(operation: Operation): void {
    clearTimeout(operation.timer);
    operation.stopListening();
    if (this.#queued.delete(operation)) return;
    const index = this.#sent.indexOf(operation);
    if (index >= 0) {
      this.#sent.splice(index, 1);
      if (operation.isBatch) this.#batches--;
      if ((operation.call.search?.decoder.count ?? 0) >= LONG_RESULT) this.#longResults--;
    }
    if (this.#queued.size === 0 || this.closed) return;
    const next = this.#queued.values().next().value as Operation;
    this.#queued.delete(next);
    this.#transmit(next);
  }

  readonly #onData = (chunk: Buffer, length: number = chunk.length): void => {
    this.#heardAt = performance.now();
    try {
      this.#framer.push(chunk, length);
      this.#pacer.count(length);
    } catch (error) {
      this.#fail(error);
    }
  };

  #receive(message: Reader): void {
    const wireBytes = message.end - message.offset;
    message.enter(Tag.sequence);
    const id = message.integer();
    const tag = message.peek() ?? 0;
    // RFC 4511 section 4.4.1: the server is about to hang up.
    if (id === 0) throw new Error(readResult(message, id, tag).message || 'the server ended the session');
    const operation = this.#sent.find((sent) => sent.id === id);
    if (operation === undefined) return;
    operation.heardAt = this.#heardAt;
    if (tag !== ResponseTag.entry && tag !== ResponseTag.reference && tag !== ResponseTag.intermediate) {
      const result = readResult(message, id, tag);
      this.#finish(operation);
      operation.resolve(result);
    } else if (operation.call.search) {
      const { decoder, listener } = operation.call.search;
      try {
        if (tag === ResponseTag.entry) {
          const entry = decoder.decode(message);
          if (decoder.count === LONG_RESULT) this.#longResults++;
          listener.entry(entry, readControls(message), wireBytes);
        } else if (tag === ResponseTag.reference) listener.reference?.(readUrls(message, tag));
        else listener.intermediate?.(readIntermediate(message));
      } catch (error) {
        if (this.#sent.includes(operation)) this.#giveUp(operation, error);
      }
    }
  }

  readonly #onSocketClose = (): void => this.#fail();

  readonly #fail = (cause?: unknown): void => {
    if (this.closed) return;
    this.closed = true;
    this.#socket.destroy();
    for (const operation of [...this.#sent, ...this.#queued]) {
      const { write } = operation.call;
      const sentWrite = write && operation.sentAt !== undefined;
      const lost = new ConnectionLost(
        cause,
        operation.heardAt === operation.sentAt ? operation.message.length : 0,
      );
      this.#finish(operation);
      operation.reject(sentWrite ? outcomeUnknown(write.dn, lost) : lost);
    }
    this.onClose?.();
  };
}
