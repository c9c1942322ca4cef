import { setImmediate as nextTurn } from 'node:timers/promises';

/** A shorter array is looked into, as it may hold a long one. */
const LONG_ARRAY = 64;
const ITEMS_PER_PIECE = 512;
const CHARACTERS_PER_TURN = 512 * 1024;

/** JSON.stringify for a large result, letting other requests in between. Undefined past `maxBytes`. */
export async function stringifyInTurns(value: unknown, maxBytes: number): Promise<string | undefined> {
  let text = '';
  let bytes = 0;
  let turnEnd = CHARACTERS_PER_TURN;
  for (const piece of pieces(value)) {
    text += piece;
    bytes += Buffer.byteLength(piece);
    if (bytes > maxBytes) return undefined;
    if (text.length > turnEnd) {
      turnEnd = text.length + CHARACTERS_PER_TURN;
      await nextTurn();
    }
  }
  return text;
}

function* pieces(value: unknown): Generator<string> {
  if (typeof value !== 'object' || value === null || 'toJSON' in value) {
    yield JSON.stringify(value) ?? 'null';
  } else if (Array.isArray(value)) {
    yield '[';
    const step = value.length < LONG_ARRAY ? 1 : ITEMS_PER_PIECE;
    for (let start = 0; start < value.length; start += step) {
      if (start > 0) yield ',';
      if (step === 1) yield* pieces(value[start]);
      else yield JSON.stringify(value.slice(start, start + step)).slice(1, -1);
    }
    yield ']';
  } else {
    yield '{';
    const members = Object.entries(value).filter(([, member]) => member !== undefined);
    for (const [index, [key, member]] of members.entries()) {
      yield `${index > 0 ? ',' : ''}${JSON.stringify(key)}:`;
      yield* pieces(member);
    }
    yield '}';
  }
}
