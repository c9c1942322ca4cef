import { LdapError } from '../errors.ts';
import { toText, type Value } from '../value.ts';
import { MAX_RECORD_BYTES, recordTooLarge } from './blocks.ts';
import { ldifError } from './error.ts';
import type { Line } from './line.ts';
import { type LdifRecord, parseRecord } from './record.ts';

export type ResolveUrl = (url: URL) => Promise<Uint8Array>;

export interface UrlUse {
  readonly url: URL;
  readonly line: number;
}

function refuseUrl(line: number): Error {
  return ldifError(
    line,
    'reading a value from a URL (":<") is not allowed here. Write it in base64 after "::".',
  );
}

/** Parses a record again, now with the content of the URLs that the first pass found, in their order. */
export async function parseWithUrls(
  lines: readonly Line[],
  uses: readonly UrlUse[],
  resolveUrl: ResolveUrl | undefined,
): Promise<LdifRecord | undefined> {
  const values = new Map<number, Value>();
  let size = 0;
  for (const { url, line } of uses) {
    if (!resolveUrl) throw refuseUrl(line);
    const bytes = await load(url, line, resolveUrl);
    size += bytes.length;
    if (size > MAX_RECORD_BYTES) throw recordTooLarge(line);
    values.set(line, toText(bytes) ?? bytes);
  }
  return parseRecord(lines, (_url, line) => values.get(line) ?? '');
}

async function load(url: URL, line: number, resolveUrl: ResolveUrl): Promise<Uint8Array> {
  try {
    return await resolveUrl(url);
  } catch (cause) {
    const code = cause instanceof Error && 'code' in cause ? ` (${String(cause.code)})` : '';
    const reason =
      cause instanceof LdapError ? `. ${cause.message}` : `${code}. Check that it exists and is readable.`;
    throw ldifError(line, `could not read the URL after ":<"${reason}`, cause);
  }
}
