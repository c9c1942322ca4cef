import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { findOpenLdap } from '../../../src/demo/slapd/installation.ts';
import { dnKey } from '../../../src/syntax/dn/key.ts';

/** A DN for each character that has a case or a decomposition, and for what it folds to. */
function foldableDns() {
  const values = new Set<string>();
  for (let codePoint = 0x80; codePoint < 0x30000; codePoint++) {
    // The 11,172 Hangul syllables follow one formula, so a few stand for all.
    if (codePoint > 0xac40 && codePoint <= 0xd7a3) continue;
    const character = String.fromCodePoint(codePoint);
    const forms = [
      character.toLowerCase(),
      character.normalize('NFKD'),
      character.normalize('NFKD').toLowerCase(),
    ];
    if (forms.some((form) => form !== character)) for (const form of [character, ...forms]) values.add(form);
  }
  return [...values].map((value) => `cn=q${Buffer.from(value).toString('hex').replace(/../g, '\\$&')}q`);
}

test('names that OpenLDAP keeps apart never share a key', async () => {
  const { slapd, schemaDir, env } = await findOpenLdap();
  const folder = mkdtempSync(join(tmpdir(), 'dirgraph-fold-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const config = join(folder, 'slapd.conf');
  writeFileSync(config, `include "${join(schemaDir, 'core.schema')}"\n`);

  const dns = foldableDns();
  const seen = new Map<string, string>();
  const merged: string[] = [];
  for (let start = 0; start < dns.length; start += 4000) {
    const batch = dns.slice(start, start + 4000);
    const output = execFileSync(slapd, ['-T', 'dn', '-f', config, '-N', ...batch], { env, encoding: 'utf8' });
    const normalised = output.trimEnd().split('\n');
    expect(normalised).toHaveLength(batch.length);
    for (const [index, theirs] of normalised.entries()) {
      const key = dnKey(batch[index] ?? '');
      if ((seen.get(key) ?? theirs) !== theirs) merged.push(key);
      seen.set(key, theirs);
    }
  }
  expect(merged).toEqual([]);
  expect(seen.size).toBeLessThan(dns.length);
});
