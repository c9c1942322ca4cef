import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { freePort, isListening } from '../../src/demo/slapd/ports.ts';
import { Workspace } from '../../src/demo/slapd/workspace.ts';
import type { Certificate } from '../support/certificates.ts';
import { eventually } from '../support/cli.ts';

/** The configuration in the docs, with each of these texts replaced. */
function documented(replacements: Record<string, string>) {
  const page = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8');
  let config = /```nginx\n(.*?)```/s.exec(page)?.[1] ?? '';
  for (const [example, actual] of Object.entries(replacements)) {
    expect(config).toContain(example);
    config = config.replace(example, actual);
  }
  return config;
}

export async function startNginx([first, second]: readonly [string, string], certificate: Certificate) {
  const workspace = await Workspace.create();
  const port = await freePort();
  const site = documented({
    '10.0.0.11:4000': new URL(first).host,
    '10.0.0.12:4000': new URL(second).host,
    'listen 443': `listen 127.0.0.1:${port}`,
    '/etc/nginx/dirgraph.pem': certificate.certFile,
    '/etc/nginx/dirgraph.key': certificate.keyFile,
  });
  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (use) => `${use}_temp_path ${use};`,
  );
  // One process, so that the workspace's watchdog ends all of it.
  const config = `daemon off; master_process off; pid nginx.pid; events {}
    http { access_log off; ${folders.join(' ')} ${site} }`;
  writeFileSync(workspace.path('nginx.conf'), config);
  const nginx = spawn('nginx', ['-p', workspace.path(), '-c', 'nginx.conf', '-e', 'error.log'], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  await once(nginx, 'spawn');
  workspace.guard(nginx);
  await eventually(async () => expect(await isListening({ host: '127.0.0.1', port })).toBe(true));
  return { origin: `https://127.0.0.1:${port}`, stop: () => workspace.close() };
}
