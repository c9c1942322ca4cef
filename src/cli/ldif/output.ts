import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { open, realpath, rename, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Failure, systemReason } from '../failure.ts';

/** The file appears whole or not at all, and only its owner may read it: an export holds password hashes. */
export async function writeWhole(path: string, pieces: AsyncIterable<string>): Promise<void> {
  try {
    const existing = await stat(path).catch(() => undefined);
    // A device or a pipe must not be replaced, and neither must a link.
    if (existing && !existing.isFile()) await writeFile(path, pieces);
    else await replace(existing ? await realpath(path) : path, pieces);
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new Failure(`Cannot write ${path} (${systemReason(error)}).`);
  }
}

async function replace(path: string, pieces: AsyncIterable<string>): Promise<void> {
  const draft = join(dirname(path), `.dirgraph-${randomUUID()}.partial`);
  const discard = (): void => rmSync(draft, { force: true });
  const file = await open(draft, 'wx', 0o600);
  process.once('exit', discard);
  try {
    await writeFile(file, pieces);
    await file.sync();
    await rename(draft, path);
  } finally {
    process.off('exit', discard);
    await file.close();
    discard();
  }
}
