import type { Blob } from 'node:buffer';
import { badInput, LdapError } from '../errors.ts';
import { toBytes, type Value } from '../value.ts';
import { assertValue } from './octets.ts';

export type ByteSource = AsyncIterable<Value> | Pick<Blob, 'stream'>;

/** Reads a stream or a Blob into one value. For a file, use `createReadStream` or `openAsBlob`. */
export async function fromStream(
  source: ByteSource,
  { maxBytes = Number.POSITIVE_INFINITY }: { readonly maxBytes?: number } = {},
): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunksOf(source)) {
    assertValue(chunk);
    // A copy, as a source may fill the same buffer again.
    const bytes = Buffer.from(toBytes(chunk));
    length += bytes.length;
    if (length > maxBytes) {
      throw new LdapError('LIMIT_EXCEEDED', `The value is longer than maxBytes, ${maxBytes}.`, {
        details: { limit: 'maxBytes', max: maxBytes },
      });
    }
    chunks.push(bytes);
  }
  return Buffer.concat(chunks);
}

function chunksOf(source: ByteSource): AsyncIterable<unknown> {
  if (typeof source === 'object' && source !== null) {
    if (Symbol.asyncIterator in source) return source;
    if (typeof source.stream === 'function') return source.stream();
  }
  throw badInput('Expected a stream or a Blob. For a file, pass createReadStream(path).');
}
