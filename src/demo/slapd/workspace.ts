import { type ChildProcess, type ChildProcessByStdio, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Writable } from 'node:stream';

// Each line names the current child. The pipe closes however this process ends, even by SIGKILL.
// LMDB is always consistent on disk, so killing slapd loses nothing.
const WATCHDOG = `
trap '' HUP INT TERM
while read -r line; do child=$line; done
if [ -n "$child" ]; then kill -KILL "$child"; fi
rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }
`;

/** A private temporary folder and at most one child process, neither of which outlives this process. */
export class Workspace {
  readonly #folder: string;
  readonly #watchdog: ChildProcessByStdio<Writable, null, null>;
  readonly #closed: Promise<unknown>;

  static async create(parent: string = tmpdir()): Promise<Workspace> {
    const workspace = new Workspace(await mkdtemp(resolve(parent, 'dirgraph-')));
    await once(workspace.#watchdog, 'spawn');
    return workspace;
  }

  private constructor(folder: string) {
    this.#folder = folder;
    this.#watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'dirgraph-watchdog', folder], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
    });
    this.#closed = new Promise((closed) => this.#watchdog.once('close', closed));
    // Without its watchdog the server is still usable.
    this.#watchdog.stdin.on('error', () => {});
  }

  path(...names: string[]): string {
    return join(this.#folder, ...names);
  }

  guard(child: ChildProcess): void {
    this.#watchdog.stdin.write(`${child.pid ?? ''}\n`);
    child.once('exit', () => this.#watchdog.stdin.write('\n'));
  }

  async close(): Promise<void> {
    this.#watchdog.stdin.end();
    await this.#closed;
  }
}
