import { createReadStream } from 'node:fs';
import type { Dn } from '../syntax/dn/dn.ts';
import { badInput, hasCode } from '../syntax/errors.ts';
import { adminRecord, DEFAULT_PEOPLE, generateCompany } from './company/company.ts';
import { personDn, personUid } from './company/people.ts';
import { record } from './company/record.ts';
import type { Contents } from './data-folder.ts';
import { entryError, type Position, type SortedFile, sortLdifFile } from './ldif-file.ts';
import type { Notify } from './slapd/installation.ts';
import { DEFAULT_SUFFIX, type Seed } from './slapd/options.ts';
import { Workspace } from './slapd/workspace.ts';

/** Loads the seed and starts a server on it. */
type Start<T> = (contents: Contents, seed: Seed) => Promise<T>;

const ANNOUNCED_PEOPLE = 20_000;

const CLASS_BY_NAMING_TYPE = new Map([
  ['dc', 'domain'],
  ['o', 'organization'],
  ['ou', 'organizationalUnit'],
  ['c', 'country'],
  ['l', 'locality'],
  ['cn', 'organizationalRole'],
]);

export function fromCompany<T>(people: number | undefined, notify: Notify, start: Start<T>): Promise<T> {
  const size = people ?? DEFAULT_PEOPLE;
  const seed = generateCompany({ people: size });
  if (size >= ANNOUNCED_PEOPLE) notify(`Generating ${size.toLocaleString('en')} people.`);
  const user = Math.min(1, size - 1);
  const sampleUser = { name: personUid(user), dn: personDn(user) };
  return start({ suffix: DEFAULT_SUFFIX, adminUid: 'admin', sampleUser }, seed);
}

export async function fromLdifFile<T>(path: string, notify: Notify, start: Start<T>): Promise<T> {
  const workspace = await Workspace.create();
  try {
    const file = await sortLdifFile(path, workspace);
    const suffix = file.suffix.toString();
    const head = file.hasSuffixEntry ? '' : suffixRecord(file.suffix);
    let adminUid = 'admin';
    for (let n = 2; file.adminLikeUids.has(adminUid); n++) adminUid = `admin${n}`;

    if (head) notify(`${path} has no entry for its suffix, so ${suffix} is added.`);
    if (file.droppedAttributes.size > 0) {
      notify(`Not loaded, because they are computed: ${[...file.droppedAttributes].join(', ')}.`);
    }
    async function* seed(): AsyncGenerator<string> {
      yield head;
      for (const level of file.levels) yield* createReadStream(level.file, 'utf8');
      yield adminRecord(adminUid, suffix);
    }
    return await start({ suffix, adminUid }, seed()).catch((error: unknown) => {
      throw inUsersTerms(error, path, file, head);
    });
  } finally {
    await workspace.close();
  }
}

/** Exports of a directory often leave out its top entry. slapadd adds the naming attribute. */
function suffixRecord(suffix: Dn): string {
  const objectClass = CLASS_BY_NAMING_TYPE.get(suffix.key.slice(0, suffix.key.indexOf('=')));
  if (!objectClass) throw badInput(`The LDIF file has no entry for its suffix. Add ${suffix} to it.`);
  return record(suffix.toString(), { objectClass });
}

/** slapadd counts the lines of the sorted stream; the user needs the line in their own file. */
function inUsersTerms(error: unknown, path: string, file: SortedFile, head: string): unknown {
  if (!hasCode(error, 'BAD_USER_INPUT') || typeof error.details?.line !== 'number') return error;
  const position = positionAt(file, error.details.line - (head.split('\n').length - 1));
  if (!position) return error;
  const remedy =
    'The demo knows the core, cosine, inetOrgPerson and NIS schemas; for others, use `dirgraph serve` with your own server.';
  return entryError(path, position, `was refused: ${error.serverMessage}. ${remedy}`);
}

function positionAt({ levels }: SortedFile, line: number): Position | undefined {
  let end = 0;
  for (const position of levels.flatMap((level) => level.positions)) {
    end += position.rewrittenLines;
    if (line <= end) return line > 0 ? position : undefined;
  }
  return undefined;
}
