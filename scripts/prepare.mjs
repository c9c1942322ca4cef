// Makes a fresh clone runnable with nothing but Node: installs and builds, each only when needed.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const readJson = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'));
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function installedVersion(path) {
  try {
    return readJson(join(path, 'package.json')).version;
  } catch {
    return undefined;
  }
}

function satisfiesLock() {
  return Object.entries(readJson('package-lock.json').packages).every(([path, locked]) => {
    if (path === '' || locked.link) return true;
    const version = installedVersion(path);
    // Most optional packages are for other platforms.
    return version === undefined ? locked.optional : version === locked.version;
  });
}

function npm(reason, ...args) {
  console.error(`${reason}: npm ${args.join(' ')}`);
  // Standard output is left to the command that follows.
  const { status, error } = spawnSync('npm', args, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
  if (error) console.error(`Cannot run npm: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

/** Folders count too: their time changes when a file in them is removed. */
function newestInput() {
  const sources = readdirSync(join(root, 'src'), { recursive: true }).map((name) => join('src', name));
  const settings = readdirSync(root).filter((name) => /^(package|tsconfig).*\.json$/.test(name));
  return ['src', ...sources, ...settings].reduce(
    (newest, path) => Math.max(newest, modified(join(root, path))),
    0,
  );
}

if (!satisfiesLock()) {
  // The build needs the development tools even where NODE_ENV is production.
  npm(
    'Installing the dependencies',
    'ci',
    '--include=dev',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  );
}

// The compiler writes files even when it fails, so only a stamp shows that a build was whole.
const stamp = join(root, 'node_modules', '.dirgraph-built');
const newest = newestInput();
const entryPoint = join(root, readJson('package.json').bin.dirgraph);
if (!existsSync(entryPoint) || modified(stamp) < newest) {
  npm('Building', 'run', '--silent', 'build');
  writeFileSync(stamp, '');
  // Dated by the sources that were built, so that an edit made meanwhile still counts as newer.
  const built = new Date(Math.ceil(newest) + 1);
  utimesSync(stamp, built, built);
}
