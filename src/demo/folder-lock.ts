import { once } from 'node:events';
import { rm, symlink } from 'node:fs/promises';
import { createServer } from 'node:net';
import { badInput } from '../syntax/errors.ts';
import { isListening } from './slapd/ports.ts';
import { Workspace } from './slapd/workspace.ts';

export const LOCK_FILE = 'dirgraph.lock';

/**
 * Takes a folder for this process, and returns the function that gives it back. The lock is a
 * listening socket: unlike a process id, it stays true after a crash, a copy, and across containers.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const workspace = await Workspace.create();
  const server = createServer((socket) => socket.destroy());
  const release = async (): Promise<void> => {
    await new Promise((closed) => server.close(closed));
    await workspace.close();
  };
  // A socket's path may have only about 100 bytes, so it goes through a short link.
  const path = workspace.path('d', LOCK_FILE);
  const listen = (): Promise<boolean> =>
    once(server.listen(path), 'listening').then(
      () => true,
      (error: NodeJS.ErrnoException) => (error.code === 'EADDRINUSE' ? false : Promise.reject(error)),
    );
  try {
    await symlink(folder, workspace.path('d'));
    if (await listen()) return release;
    if (!(await isListening({ path }))) {
      await rm(path, { force: true });
      if (await listen()) return release;
    }
    throw badInput(`Another demo is using ${folder}. Stop it, or choose another folder.`);
  } catch (error) {
    await release();
    throw error;
  }
}
