import { pipeline } from 'node:stream/promises';
import { badInput, type LdapError } from '../../syntax/errors.ts';
import type { Installation } from './installation.ts';
import type { Seed } from './options.ts';
import { SlapdProcess } from './process.ts';
import type { Workspace } from './workspace.ts';

const CHUNK_LENGTH = 64 * 1024;

/** Streams the seed into slapadd, which is many times faster than adding entries over LDAP. */
export async function loadSeed(installation: Installation, workspace: Workspace, seed: Seed): Promise<void> {
  // -q skips consistency checks; -w records the state from which the change feed goes on.
  const args = ['-T', 'add', '-q', '-w', '-o', 'value-check=yes', '-d', 'none'];
  const slapadd = new SlapdProcess(installation, workspace, args);
  let seedFailure: { error: unknown } | undefined;
  async function* chunks(): AsyncGenerator<string> {
    let chunk = '';
    try {
      for await (const text of seed) {
        chunk += text;
        if (chunk.length < CHUNK_LENGTH) continue;
        yield chunk;
        chunk = '';
      }
    } catch (error) {
      seedFailure = { error };
      return;
    }
    yield chunk;
  }
  // A broken pipe means that slapadd gave up, and its own words say why.
  await pipeline(chunks, slapadd.stdin).catch(() => {});
  const status = await slapadd.exited;
  if (seedFailure) throw seedFailure.error;
  if (status !== 0) throw refusal(await slapadd.output());
}

function refusal(output: string): LdapError {
  const line = /\(line=(\d+)\)/.exec(output)?.[1];
  return badInput(`OpenLDAP could not load the entries:\n${output}`, {
    serverMessage: output,
    details: line === undefined ? undefined : { line: Number(line) },
  });
}
