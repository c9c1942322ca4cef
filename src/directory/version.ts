import { createHash } from 'node:crypto';
import type { Entry } from '../syntax/entry.ts';
import { Filter } from '../syntax/filter/filter.ts';
import { toBytes } from '../syntax/value.ts';
import { isSecret } from './secrets.ts';
import type { Server } from './server.ts';

const TIMESTAMP = 'modifyTimestamp';

/** What `versionOf` reads. */
export function versionAttributes({ profile }: Server): string[] {
  return profile.versionAttribute === undefined ? ['*', TIMESTAMP] : [profile.versionAttribute];
}

/** An opaque text that changes with every write; undefined if the caller may not read what tells. */
export function versionOf(server: Server, entry: Entry): string | undefined {
  const { versionAttribute } = server.profile;
  if (versionAttribute === undefined) return digest(entry);
  const [value] = entry.raw(versionAttribute);
  return value === undefined ? undefined : toBytes(value).toString('base64url');
}

/** True of an entry just while it has `version`. Undefined where versions are digests, which no filter tests. */
export function versionFilter({ profile }: Server, version: string): Filter | undefined {
  if (profile.versionAttribute === undefined) return undefined;
  return Filter.equals(profile.versionAttribute, Buffer.from(version, 'base64url'));
}

/** A timestamp counts whole seconds, so alone it would miss a second write within one. */
function digest(entry: Entry): string {
  const parts = entry
    .attributes({ operational: false })
    // A digest of a password's hash would let a reader test guesses.
    .filter(({ name }) => !isSecret(entry.subschema.describe(name)))
    .map(({ name, values }) => [
      name.toLowerCase(),
      ...values.map((value) => toBytes(value).toString('base64')).sort(),
    ])
    .map((part) => part.join(' '))
    .sort();
  const text = [entry.key, entry.text(TIMESTAMP), ...parts].join('\n');
  return createHash('sha256').update(text).digest('base64url').slice(0, 22);
}
