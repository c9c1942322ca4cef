import { execFile, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readdir, readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { freePort } from '../../src/demo/slapd/ports.ts';

/** Also a `Target` for the LDAP tools, as the administrator. */
export interface VendorServer extends AsyncDisposable {
  readonly url: string;
  readonly tlsUrl: string;
  readonly caFile: string;
  readonly baseDn: string;
  readonly bindDn: string;
  readonly password: string;
  stop(): Promise<void>;
}

// Its input closes however the test process ends.
const WATCHDOG = 'read -r _; "$1" stop "$2"; rm -rf -- "$2"';

/** Samba as an Active Directory domain controller. Its ports are fixed, so each gets a loopback address. */
export async function startSamba(): Promise<VendorServer> {
  const address = `127.${randomInt(1, 255)}.${randomInt(1, 255)}.${randomInt(1, 255)}`;
  return start('samba-ad.sh', 'samba', { ADDR: address });
}

/** With `plugins`: syncrepl, the retro changelog, USN, memberOf and referential integrity. */
export async function start389({ plugins = false } = {}): Promise<VendorServer> {
  const [port, tlsPort] = await Promise.all([freePort(), freePort()]);
  return start('ds389.sh', '389', { PORT: `${port}`, TLS_PORT: `${tlsPort}`, PLUGINS: plugins ? '1' : '0' });
}

async function start(name: string, group: string, env: Record<string, string>): Promise<VendorServer> {
  const script = fileURLToPath(new URL(`servers/${name}`, import.meta.url));
  const folder = await mkdtemp(join(tmpdir(), `dirgraph-${group}-`));
  const watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'sh', script, folder], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  const gone = once(watchdog, 'exit');
  const stop = async () => {
    watchdog.stdin.end();
    await gone;
  };
  try {
    const { stdout } = await promisify(execFile)(script, ['start', folder], {
      env: { ...process.env, ...env },
    });
    const printed = (key: string) => new RegExp(`^${key}='(.*)'$`, 'm').exec(stdout)?.[1] ?? '';
    return {
      url: printed('URL'),
      tlsUrl: printed('TLS_URL'),
      caFile: printed('CA_FILE'),
      baseDn: printed('BASE_DN'),
      bindDn: printed('BIND_DN'),
      password: printed('PASSWORD'),
      stop,
      [Symbol.asyncDispose]: stop,
    };
  } catch (cause) {
    const files = (await readdir(folder)).filter((file) => file.endsWith('.log'));
    const logs = await Promise.all(files.map((file) => readFile(join(folder, file), 'utf8')));
    await stop();
    const remedy = `It needs root, and the packages of \`test/support/servers/install.sh ${group}\`.`;
    throw new Error(`${name} failed. ${remedy}\n${logs.map((log) => log.slice(-1000)).join('\n')}`, {
      cause,
    });
  }
}
