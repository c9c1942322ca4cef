import { BlockSplitter } from './blocks.ts';
import type { Line } from './line.ts';
import { type LdifSource, readOctets } from './octets.ts';
import { type LdifRecord, parseRecord } from './record.ts';
import { parseWithUrls, type ResolveUrl, type UrlUse } from './urls.ts';

export type { LdifRecord, LdifSource };

export interface ParseLdifOptions {
  /** Of bytes that are neither UTF-8 nor UTF-16, such as `windows-1252`. A byte-order mark overrides it. */
  readonly encoding?: string;
  /** Reads the value of a `name:< url` line. Without it such lines are refused. */
  readonly resolveUrl?: ResolveUrl;
}

/**
 * Streams the content and change records of LDIF (RFC 2849). One record may have 128 MiB and two
 * million lines. A fault is a BAD_USER_INPUT with `details.line`, thrown after the records before it.
 */
export async function* parseLdif(
  source: LdifSource,
  options: ParseLdifOptions = {},
): AsyncGenerator<LdifRecord> {
  for await (const batch of parseLdifBatches(source, options)) {
    for (const record of batch) yield record;
  }
}

/** `parseLdif` without a promise for each record. No batch is empty. */
export async function* parseLdifBatches(
  source: LdifSource,
  { encoding, resolveUrl }: ParseLdifOptions = {},
): AsyncGenerator<LdifRecord[]> {
  const splitter = new BlockSplitter();
  for await (const octets of readOctets(source, encoding)) yield* batches(splitter.push(octets), resolveUrl);
  yield* batches(splitter.end(), resolveUrl);
}

async function* batches(blocks: Iterable<Line[]>, resolveUrl?: ResolveUrl): AsyncGenerator<LdifRecord[]> {
  const batch: LdifRecord[] = [];
  try {
    for (const lines of blocks) {
      const uses: UrlUse[] = [];
      let record = parseRecord(lines, (url, line) => {
        uses.push({ url, line });
        return '';
      });
      if (uses.length > 0) record = await parseWithUrls(lines, uses, resolveUrl);
      if (record) batch.push(record);
      // A short line can stand for a large file, so such records must not pile up.
      if (uses.length > 0) yield batch.splice(0);
    }
  } catch (error) {
    // What a reader gets before a fault must not depend on where the chunks were cut.
    if (batch.length > 0) yield batch;
    throw error;
  }
  if (batch.length > 0) yield batch;
}
