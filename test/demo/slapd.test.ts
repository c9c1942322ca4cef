import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { connect } from 'node:tls';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startDemo } from '../../src/demo/demo.ts';
import { isListening } from '../../src/demo/slapd/ports.ts';
import { startSlapd } from '../../src/demo/slapd/slapd.ts';
import { createAuthority } from '../support/certificates.ts';
import { ldapadd, ldapsearch, ldapwhoami, readEntry, runTool, texts } from '../support/ldap-tools.ts';
import { baseEntry, startTestSlapd, type TestSlapdOptions } from '../support/slapd.ts';

const PATIENTLY = { timeout: 30_000 };
const portOf = (url = '') => Number(new URL(url).port);

async function start(options?: TestSlapdOptions) {
  const slapd = await startTestSlapd(options);
  onTestFinished(slapd.stop);
  return slapd;
}

test('stop leaves no process and no folder, even during a restart', async () => {
  const slapd = await start();
  await Promise.all([slapd.restart(), slapd.stop()]);
  expect(() => process.kill(slapd.pid, 0)).toThrow('ESRCH');
  expect(existsSync(dirname(slapd.logFile))).toBe(false);
  await expect(slapd.restart()).rejects.toThrow('was stopped');
});

test('restart after a crash has the same port and data', async () => {
  const slapd = await start();
  const { pid } = slapd;
  await ldapadd(slapd, 'dn: ou=kept,dc=example,dc=com\nobjectClass: organizationalUnit\n');
  await slapd.kill();
  await expect(ldapwhoami(slapd)).rejects.toThrow("Can't contact");
  await slapd.restart();
  expect(slapd.pid).not.toBe(pid);
  expect(await readEntry(slapd, 'ou=kept,dc=example,dc=com')).toBeDefined();
});

test('tells of an end that nobody asked for, and of no other', async () => {
  const notices: string[] = [];
  const slapd = await start({ onNotice: (notice) => notices.push(notice) });
  const ends = () => notices.filter((notice) => notice.includes('ended'));
  await slapd.restart();
  process.kill(slapd.pid, 'SIGKILL');
  await expect.poll(ends, PATIENTLY).toEqual([expect.stringContaining('unexpectedly (SIGKILL)')]);
});

test('takes a suffix, a schema, a size limit, access rules and an overlay', async () => {
  const slapd = await start({
    suffix: 'o=zoo',
    schema: "attributetype ( 2.25.1 NAME 'species' SUP name )",
    ldif: 'dn: cn=a,o=zoo\nobjectClass: device\nobjectClass: extensibleObject\nspecies: owl\nl: secret',
    sizeLimit: 1,
    access: ['access to attrs=l by * none', 'access to * by * read'],
    modules: ['sssvlv'],
    databaseConfig: ['overlay sssvlv'],
  });
  const anonymous = { url: slapd.url, baseDn: slapd.baseDn };
  const entry = await readEntry(anonymous, 'cn=a,o=zoo');
  expect([texts(entry, 'species'), texts(entry, 'l')]).toEqual([['owl'], []]);
  await expect(ldapsearch(anonymous)).rejects.toMatchObject({ ldapCode: 4 });
  expect(texts(await readEntry(anonymous, '', ['+']), 'supportedControl')).toContain(
    '1.2.840.113556.1.4.473',
  );
});

test('serves the change feed', async () => {
  const output = await runTool('ldapsearch', await start(), ['-b', 'dc=example,dc=com', '-E', '!sync=ro']);
  expect(output).toMatch(/cookie: rid=\d+,csn=/);
});

test('serves LDAPS and StartTLS, and can demand a client certificate', async () => {
  const authority = await createAuthority();
  onTestFinished(authority.close);
  const tls = await authority.server();
  const slapd = await start({ tls });
  const target = { url: slapd.url, caFile: authority.caFile };
  expect(await ldapwhoami(target, ['-ZZ'])).toBe('anonymous');
  expect(await ldapwhoami({ ...target, url: slapd.tlsUrl ?? '' })).toBe('anonymous');

  const strict = await start({ tls: { ...tls, clientCertificates: 'required' } });
  await expect(ldapwhoami({ ...target, url: strict.tlsUrl ?? '' })).rejects.toThrow('ended with');
  const { cert, key } = await authority.client('/CN=ada');
  const socket = connect({ host: '127.0.0.1', port: portOf(strict.tlsUrl), ca: authority.ca, cert, key });
  const anonymousBind = Buffer.from('300c020101600702010304008000', 'hex');
  socket.write(anonymousBind);
  const [answer] = await once(socket, 'data').finally(() => socket.destroy());
  expect(answer.toString('hex')).toBe('300c02010161070a010004000400');
});

test('says why it cannot start', async () => {
  const port = portOf((await start()).url);
  await expect(startSlapd({ port })).rejects.toThrow(`port ${port} of 127.0.0.1 (EADDRINUSE)`);
  await expect(startSlapd({ port: 70_000 })).rejects.toThrow('0 to 65535');
  await expect(startSlapd({ adminPassword: '' })).rejects.toThrow('is empty');
  await expect(startSlapd({ globalConfig: ['nonsense on'] })).rejects.toThrow('unknown directive <nonsense>');
  await expect(startSlapd({ suffix: 'o=a\ninclude other' })).rejects.toThrow('line break');
  function* failing() {
    yield baseEntry();
    throw new Error('the seed failed');
  }
  await expect(startSlapd({ seed: failing() })).rejects.toThrow('the seed failed');
});

describe('in a parent process', () => {
  async function startParent() {
    const folder = await mkdtemp(join(tmpdir(), 'parent-'));
    const data = await mkdtemp(join(tmpdir(), 'parent-data-'));
    const script = fileURLToPath(new URL('parent.mjs', import.meta.url));
    const parent = spawn(process.execPath, [script, data], {
      env: { ...process.env, TMPDIR: folder },
      stdio: ['ignore', 'pipe', 'inherit'],
      detached: true,
    });
    onTestFinished(async () => {
      parent.kill('SIGKILL');
      for (const path of [folder, data]) await rm(path, { recursive: true, force: true, maxRetries: 5 });
    });
    const lines = createInterface(parent.stdout)[Symbol.asyncIterator]();
    const url: string = (await lines.next()).value;
    return { group: -Number(parent.pid), lines, url, folder, data };
  }

  test('outlives Ctrl-C, but not SIGKILL, which also frees the data folder', async () => {
    const { group, lines, url, folder, data } = await startParent();
    process.kill(group, 'SIGINT');
    expect((await lines.next()).value).toBe('draining');
    expect(await ldapwhoami({ url })).toBe('anonymous');

    expect(await readdir(folder)).not.toEqual([]);
    process.kill(group, 'SIGKILL');
    await expect.poll(() => isListening({ host: '127.0.0.1', port: portOf(url) }), PATIENTLY).toBe(false);
    await expect.poll(() => readdir(folder), PATIENTLY).toEqual([]);
    const next = await startDemo({ data });
    expect(await ldapsearch(next, { filter: '(mail=*)' }).finally(next.stop)).toHaveLength(2);
  });
});
