import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Demo, startDemo } from '../../src/demo/demo.ts';
import { freePort } from '../../src/demo/slapd/ports.ts';
import { eventually, runCli, startCli } from '../support/cli.ts';
import { clientOf } from '../support/gateway.ts';
import { ldapmodify } from '../support/ldap-tools.ts';
import { listens, PAGES, type Program, programsOf, ROOT } from './examples.ts';

const programs = PAGES.flatMap(programsOf).map((program) => ({
  ...program,
  name: program.place.replace(/\W/g, '-'),
}));
const TSC = [process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc')];
const compilerOptions = {
  target: 'es2023',
  module: 'nodenext',
  strict: true,
  skipLibCheck: true,
  rootDir: '.',
};
let folder: string;
let faults: string;
/** For the servers, which only read. */
let shared: Demo;

/** Turns every address in an example into one of the test's own. */
function redirected({ code }: Program) {
  const local = code
    .replace(/(['"])ldaps?:\/\/[^'"]*\1/g, 'String(process.env.LDAP_URL)')
    .replace(/\.listen\(4000\)/, ".listen(4000, '127.0.0.1')")
    .replace(/\b4000\b/g, 'Number(process.env.PORT)');
  return `process.chdir(${JSON.stringify(folder)});\n${local}`;
}

beforeAll(async () => {
  // Inside the package, where its name leads through `exports` to the build.
  folder = await mkdtemp(join(ROOT, '.build-docs-'));
  await writeFile(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  for (const program of programs) await writeFile(join(folder, `${program.name}.ts`), redirected(program));
  shared = await startDemo({ people: 20 });
  const { status, stdout, stderr } = await runCli(['--project', folder], { command: TSC });
  faults = status === 0 ? '' : `${status}: ${stdout}${stderr}`;
});
afterAll(() => Promise.all([shared?.stop(), rm(folder, { recursive: true, force: true })]));

function start(name: string, env: Record<string, string>) {
  return startCli([], { command: [process.execPath, join(folder, `${name}.js`)], env });
}

test('the examples type-check against the built package', () => expect(faults).toBe(''));

test.each(programs.filter(listens))('the server of $place answers', async ({ name, code, queries }) => {
  const port = await freePort();
  await using server = start(name, { LDAP_URL: shared.url, PORT: `${port}` });
  const [, prefix = ''] = /(?:\.use\(|basePath: )'([^']*)'/.exec(code) ?? [];
  const origin = `http://127.0.0.1:${port}${prefix}`;
  await eventually(async () => {
    const response = await fetch(`${origin}/readyz`).catch(() => undefined);
    expect(response?.status, server.output.stderr).toBe(200);
  });
  const client = clientOf(`${origin}/graphql`);
  expect(await client.data('{ root { dn } }')).toEqual({ root: { dn: shared.baseDn } });
  for (const query of queries)
    expect(JSON.stringify(await client.data(query.code))).not.toMatch(/null|undefined/);
});

test.each(programs.filter((program) => !listens(program)))(
  'the program of $place runs',
  async ({ name, code }) => {
    await using demo = await startDemo();
    await using program = start(name, { LDAP_URL: demo.url });
    if (code.includes('.changes(') && !code.includes('break')) {
      // It follows the feed for ever, so it has run once it has printed a change.
      const admin = { url: demo.url, bindDn: demo.adminDn, password: demo.adminPassword };
      const dn = `uid=ada,ou=people,${demo.baseDn}`;
      await eventually(async () => {
        await ldapmodify(
          admin,
          `dn: ${dn}\nchangetype: modify\nreplace: roomNumber\nroomNumber: ${Date.now()}\n`,
        );
        expect(program.output.stdout, program.output.stderr).toContain(dn);
      });
    } else expect(await program.ended).toMatchObject({ status: 0, stderr: '' });
  },
);
