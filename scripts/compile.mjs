import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

const typescript = dirname(createRequire(import.meta.url).resolve('typescript/package.json'));

/** Runs the compiler on the tsconfig.json in `folder`, and says whether it found no fault. */
export function compile(folder, ...args) {
  const command = [join(typescript, 'bin', 'tsc'), '--project', folder, ...args];
  return spawnSync(process.execPath, command, { cwd: root, stdio: ['ignore', 2, 2] }).status === 0;
}
