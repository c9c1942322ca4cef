import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.ts';
import { runCli } from '../support/cli.ts';

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));

test.each(COMMANDS)(
  '$name has --help and --version, whatever the variables hold',
  async ({ name, groups }) => {
    const env = { PORT: 'x', LDAP_START_TLS: 'x' };
    const [help, shown] = await Promise.all([
      runCli([name, '--help'], { env }),
      runCli([name, '--version'], { env }),
    ]);
    expect(shown).toEqual({ status: 0, stdout: `${version}\n`, stderr: '' });
    expect(help).toMatchObject({ status: 0, stderr: '' });
    for (const { name: flag, variable = '', secret } of groups.flatMap(({ settings }) => settings)) {
      expect(help.stdout).toContain(variable);
      expect(help.stdout.includes(`--${flag} `)).toBe(!secret);
    }
  },
);

test('without a command it lists the commands, as a mistake', async () => {
  expect(await runCli([])).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining('Commands:') });
});

test.each([
  [['serv'], "unknown command 'serv'. Did you mean serve?"],
  [['serve'], '--url or LDAP_URL: give the URL'],
  [['serve', '--readonly'], 'Did you mean --read-only?'],
  [['serve', '--read-only', 'false'], 'too many arguments'],
  [['serve', '--read-only=false'], '--read-only takes no value'],
  [['serve', '--port'], "'--port <n>' argument missing"],
  [['serve', '--bind-password', 'hunter2'], 'set LDAP_BIND_PASSWORD or LDAP_BIND_PASSWORD_FILE'],
  [['serve', '--password=hunter2'], 'Set LDAP_BIND_PASSWORD'],
  [['export', '-whunter2'], 'Set LDAP_BIND_PASSWORD'],
  [['export', '--url', 'ldap://localhost', 'out.ldif'], 'use --output'],
  [['import'], "missing required argument 'file'"],
  [['import', '-', '--encoding', 'ebcdic'], '--encoding: '],
  [['demo', '--people', '5', '--ldif', 'a.ldif'], '--people: '],
])('%j is one line and status 2', async (args, words) => {
  const { status, stdout, stderr } = await runCli(args);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr).toMatch(/^dirgraph: .*\n$/);
  expect(stderr).toContain(words);
  expect(stderr).not.toContain('hunter2');
});

test('a misspelt variable gets a warning, and those of other programs none', async () => {
  const env = { DIRGRAPH_READONLY: '1', LDAP_ORGANISATION: 'a', DIRGRAPH_SERVICE_PORT: '80' };
  const { stderr } = await runCli(['serve', '--port', '0'], { env });
  expect(stderr.split('\n').slice(0, -2)).toEqual([
    'dirgraph: DIRGRAPH_READONLY is not a setting, and is ignored. Did you mean DIRGRAPH_READ_ONLY?',
  ]);
});

test.each([
  [['check'], false],
  [['export'], false],
  [['import', '-'], false],
  [['schema', '--url', 'none'], true],
])('%j loads GraphQL code: %s', async (args, loads) => {
  const { stderr } = await runCli(args, { env: { NODE_DEBUG: 'esm' } });
  expect(/node_modules\/(graphql|@pothos)/.test(stderr)).toBe(loads);
});
