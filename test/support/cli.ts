import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, onTestFailed, TestRunner, vi } from 'vitest';
import type { Target } from './ldap-tools.ts';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export type Variables = Record<string, string | undefined>;

export interface CliOptions {
  readonly env?: Variables;
  /** Standard input. */
  readonly input?: string | Buffer;
  /** In place of Node and the built program. */
  readonly command?: readonly string[];
}

/** The variables that lead a command to a server, as its admin if it has one. */
export function variablesOf({ url, bindDn, password }: Target): Variables {
  return { LDAP_URL: url, LDAP_BIND_DN: bindDn, LDAP_BIND_PASSWORD: password };
}

export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 120_000, interval: 20 });
}

/** Starts the built command line, with none of the settings that this process has. */
export function startCli(args: readonly string[], { env, input = '', command }: CliOptions = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(LDAP_|DIRGRAPH_|PORT$)/.test(name));
  const [program = '', ...before] = command ?? [process.execPath, MAIN];
  const child = spawn(program, [...before, ...args], { env: { ...Object.fromEntries(inherited), ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  // A command that fails early closes its input; the status says why.
  child.stdin.on('error', () => {}).end(input);
  // A test that times out never reaches its own clean-up.
  if (TestRunner.getCurrentTest()) onTestFailed(() => void child.kill('SIGKILL'));
  let hasEnded = false;
  const ended = once(child, 'close').then(([status]) => {
    hasEnded = true;
    return { status: status as number | null, ...output };
  });
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  return {
    child,
    output,
    ended,
    stop,
    /** The first match in what it has printed or goes on to print. */
    async printed(pattern: RegExp) {
      const find = () => pattern.exec(output.stdout + output.stderr);
      await eventually(() => expect(hasEnded || find() !== null, JSON.stringify(output)).toBe(true));
      const match = find();
      if (match === null) throw new Error(`It ended without printing ${pattern}: ${JSON.stringify(output)}`);
      return match[0];
    },
    [Symbol.asyncDispose]: async () => void (await stop('SIGKILL')),
  };
}

export function runCli(args: readonly string[], options?: CliOptions) {
  return startCli(args, options).ended;
}

/** `dirgraph serve` on a free port. It resolves once it listens, or by default once it is ready. */
export async function startServe(args: readonly string[], env: Variables, until = 'ready') {
  const cli = startCli(['serve', '--port', '0', ...args], { env });
  /** The whole lines of its log that have this message. */
  const logged = (message: string) =>
    cli.output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter(({ msg }) => msg === message);
  await cli.printed(new RegExp(`"msg":"${until}"}\n`)).catch(async (error) => {
    await cli.stop('SIGKILL');
    throw error;
  });
  const url: string = logged('listening')[0].url;
  return { ...cli, logged, url, origin: new URL(url).origin };
}

/** `dirgraph demo`, once it has printed its welcome. */
export async function startDemoCli(args: readonly string[], options?: CliOptions) {
  const cli = startCli(['demo', ...args], options);
  await cli.printed(/Ctrl-C stops it/).catch(async (error) => {
    await cli.stop('SIGKILL');
    throw error;
  });
  return { ...cli, url: await cli.printed(/http:\S+\/graphql/), ldapUrl: await cli.printed(/ldap:\/\/\S+/) };
}

export type Served = Awaited<ReturnType<typeof startServe>>;
