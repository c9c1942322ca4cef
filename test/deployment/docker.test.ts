import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { freePort } from '../../src/demo/slapd/ports.ts';
import { Workspace } from '../../src/demo/slapd/workspace.ts';
import { eventually, runCli, startCli } from '../support/cli.ts';
import { clientOf } from '../support/gateway.ts';
import { readEntry } from '../support/ldap-tools.ts';
import { imageOf, readTopFile, replay } from './dockerfile.ts';

const { services, volumes } = parse(readTopFile('docker-compose.yml'), { merge: true });
const folder = await Workspace.create();
afterAll(() => folder.close());

test.each(Object.keys(services))('%s runs without root, and publishes its port on loopback only', (name) => {
  const { build, ports, volumes: mounts = [] } = services[name];
  const image = imageOf(build.target);
  expect(image.user).toMatch(/^[1-9]\d*:/);
  expect(ports).toEqual(image.exposed.map((port) => `127.0.0.1:${port}:${port}`));
  expect(mounts.map((mount: string) => mount.split(':'))).toEqual(
    image.volumes.map((path) => [expect.toBeOneOf(Object.keys(volumes)), path]),
  );
});

test('the services run from what the build steps leave, and keep their data', {
  timeout: 600_000,
}, async () => {
  await replay('build', folder.path());
  const app = await replay('runtime', folder.path());
  expect(existsSync(join(app, 'node_modules', 'typescript'))).toBe(false);
  const [ldapPort, ownPort, gatewayPort] = [await freePort(), await freePort(), await freePort()];

  /** A service's command and variables, with this machine's paths and loopback for the container's. */
  async function up(name: string, port: number) {
    const image = imageOf(services[name].build.target);
    const here = (text: string) =>
      text
        .replace(/^node$/, process.execPath)
        .replace(/^\/app/, app)
        .replace(/^\/data$/, folder.path('volume'))
        .replace(/^0\.0\.0\.0$|(?<=^ldap:\/\/)ldap/, '127.0.0.1')
        .replace(/(?<=^|:)1389$/, String(ldapPort))
        .replace(/^4000$/, String(port))
        .replace(/^\$\{\w+:-\}$/, '');
    const variables = Object.entries<string>({ ...image.env, ...services[name].environment });
    const env = Object.fromEntries(variables.map(([key, value]) => [key, here(value)]));
    const health = async () => (await runCli([], { command: image.healthCheck.map(here), env })).status;
    const service = startCli([], { command: image.command.map(here), env });
    await service.printed(/ready/);
    await eventually(async () => expect(await health()).toBe(0));
    return { ...service, health };
  }

  await using ldap = await up('ldap', ownPort);
  await using gateway = await up('gateway', gatewayPort);
  const origin = `http://127.0.0.1:${gatewayPort}`;
  const dn = 'ou=kept,dc=example,dc=com';
  await clientOf(`${origin}/graphql`, ['admin', 'admin']).data(
    `mutation { addNode(dn: "${dn}", values: { objectClass: ["organizationalUnit"] }) { __typename } }`,
  );
  expect((await fetch(origin)).status).toBe(200);

  expect((await ldap.stop()).status).toBe(0);
  expect(await gateway.health()).toBe(1);
  await using restarted = await up('ldap', ownPort);
  expect(await readEntry({ url: `ldap://127.0.0.1:${ldapPort}` }, dn)).toBeDefined();
  await eventually(async () => expect(await gateway.health()).toBe(0));
  expect([(await gateway.stop()).status, (await restarted.stop()).status]).toEqual([0, 0]);
});
