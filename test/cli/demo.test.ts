import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { afterAll, expect, test, vi } from 'vitest';
import { isListening } from '../../src/demo/slapd/ports.ts';
import { Workspace } from '../../src/demo/slapd/workspace.ts';
import { eventually, runCli, startCli, startDemoCli } from '../support/cli.ts';
import { clientOf } from '../support/gateway.ts';
import { ldapwhoami, readEntry, texts } from '../support/ldap-tools.ts';

// A test here starts several processes in turn, which a busy machine stretches.
vi.setConfig({ testTimeout: 240_000 });

const folder = await Workspace.create();
afterAll(() => folder.close());

function temporary(name: string) {
  mkdirSync(folder.path(name));
  return { TMPDIR: folder.path(name) };
}

const basic = (login: string) => Buffer.from(login).toString('base64');
const graphiqlOf = async (url: string) => (await fetch(url, { headers: { accept: 'text/html' } })).text();

test('what it prints works, though port 4000 is taken and LDAP_ variables are set', async () => {
  const occupant = createServer();
  // If another program has the port, it is taken just as well.
  await new Promise((settled) =>
    occupant.on('error', settled).listen(4000, '127.0.0.1', () => settled(true)),
  );
  const env = { ...temporary('whole'), LDAP_URL: 'none', LDAP_BASE_DN: 'o=other', LDAP_START_TLS: 'maybe' };
  await using demo = await startDemoCli(['--people', '20'], { env }).finally(() => occupant.close());
  expect(demo.output.stderr).toContain('Port 4000 is in use');

  const logins = [...demo.output.stdout.matchAll(/(?:Admin|User) +(\S+) \/ (\S+)/g)];
  expect(logins).toHaveLength(2);
  for (const [, name = '', password = ''] of logins) {
    const { data, extensions } = await clientOf(demo.url, [name, password]).request('{ viewer { dn } }');
    expect(await ldapwhoami({ url: demo.ldapUrl, bindDn: data.viewer.dn, password })).toContain(
      `uid=${name},`,
    );
    expect(extensions).toHaveProperty('ldap');
  }
  expect(await graphiqlOf(demo.url)).toContain(basic('admin:admin'));
  expect((await fetch(await demo.printed(/(?<=Explorer +)http\S+/))).status).toBe(200);

  expect((await demo.stop('SIGINT')).status).toBe(0);
  expect(await isListening({ host: '127.0.0.1', port: Number(new URL(demo.ldapUrl).port) })).toBe(false);
  expect(readdirSync(env.TMPDIR)).toEqual([]);
});

test('it serves a legacy file, keeps changes, and does not show a password that was set', async () => {
  const ldif = folder.path('legacy.ldif');
  writeFileSync(ldif, 'dn: o=Acme\nobjectClass: organization\no: Acme\nl: Zürich\n', 'latin1');
  const args = ['--port', '0', '--data', folder.path('data'), '--ldif', ldif];
  const options = { env: { DIRGRAPH_DEMO_ADMIN_PASSWORD: 'hunter2' } };
  expect(await runCli(['demo', ...args])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/line 4.*encoding/),
  });

  await using first = await startDemoCli([...args, '--encoding', 'windows-1252'], options);
  await clientOf(first.url, ['admin', 'hunter2']).data(
    'mutation { updateNode(dn: "o=Acme", add: { l: ["Bern"] }) { __typename } }',
  );
  expect(await graphiqlOf(first.url)).not.toContain(basic('admin:hunter2'));
  expect(JSON.stringify(await first.stop())).not.toContain('hunter2');

  await using second = await startDemoCli(args, options);
  expect(texts(await readEntry({ url: second.ldapUrl }, 'o=Acme'), 'l')).toEqual(['Zürich', 'Bern']);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
  ['SIGKILL', null],
] as const)('%s during a long load leaves nothing behind', async (signal, status) => {
  const env = temporary(signal);
  await using demo = startCli(['demo', '--port', '0', '--people', '1000000'], { env });
  await eventually(() => expect(readdirSync(env.TMPDIR, { recursive: true }).join()).toContain('data.mdb'));
  expect((await demo.stop(signal)).status).toBe(status);
  // The watchdog removes the files as its last act, after it has killed the loader.
  await eventually(() => expect(readdirSync(env.TMPDIR)).toEqual([]));
});

test("schema.graphql is the demo's schema", async () => {
  const { status, stdout, stderr } = await runCli(['schema']);
  expect([status, stderr]).toEqual([0, expect.stringContaining("the demo's schema")]);
  const committed = readFileSync(new URL('../../schema.graphql', import.meta.url), 'utf8');
  const renewal = 'npm run build && LDAP_URL= node dist/cli/main.js schema > schema.graphql';
  expect(stdout === committed, `schema.graphql is stale. Renew it: ${renewal}`).toBe(true);
});
