import {
  type LdifRecord,
  type LdifSource,
  type ParseLdifOptions,
  parseLdif,
} from '../../../src/syntax/ldif/read.ts';

export async function read(source: LdifSource, options?: ParseLdifOptions): Promise<LdifRecord[]> {
  const records: LdifRecord[] = [];
  for await (const record of parseLdif(source, options)) records.push(record);
  return records;
}

/** The records without their line numbers. */
export async function readWrites(source: LdifSource, options?: ParseLdifOptions) {
  return (await read(source, options)).map(({ line, ...record }) => record);
}

export async function* inChunks(whole: string | Buffer, size: number) {
  for (let start = 0; start < whole.length; start += size) {
    yield typeof whole === 'string' ? whole.slice(start, start + size) : whole.subarray(start, start + size);
  }
}
