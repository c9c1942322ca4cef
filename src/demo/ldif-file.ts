import { createReadStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { Dn } from '../syntax/dn/dn.ts';
import { badInput, hasCode, type LdapError } from '../syntax/errors.ts';
import { type LdifRecord, parseLdifBatches } from '../syntax/ldif/read.ts';
import { formatLdifRecord } from '../syntax/ldif/write.ts';
import { type Attribute, toText } from '../syntax/value.ts';
import type { Workspace } from './slapd/workspace.ts';

/** Where an entry stands in the user's file, and how many lines it has once rewritten. */
export interface Position {
  readonly dn: string;
  readonly line: number;
  readonly rewrittenLines: number;
}

export interface Level {
  readonly file: string;
  readonly positions: Position[];
}

export interface SortedFile {
  /** The deepest DN that all entries are within. */
  readonly suffix: Dn;
  readonly hasSuffixEntry: boolean;
  /** The entries as plain LDIF, in one file for each depth, parents first. */
  readonly levels: readonly Level[];
  readonly adminLikeUids: ReadonlySet<string>;
  readonly droppedAttributes: ReadonlySet<string>;
}

// A server works these out for each read. Stored copies would go stale with the first write.
const COMPUTED = /^(entryDN|subschemaSubentry|hasSubordinates|numSubordinates|memberOf|contextCSN)$/i;

/** Reads an LDIF file once, checks that it is one tree, and sorts it on disk. Only DNs stay in memory. */
export async function sortLdifFile(path: string, workspace: Workspace): Promise<SortedFile> {
  const entries = new Map<string, Position>();
  const firstChildOf = new Map<string, Position>();
  const levels = new Map<number, Level>();
  const adminLikeUids = new Set<string>();
  const droppedAttributes = new Set<string>();
  let suffix: Dn | undefined;

  for await (const batch of readBatches(path)) {
    const texts = new Map<Level, string>();
    for (const record of batch) {
      const fault = (problem: string): LdapError => entryError(path, record, problem);
      if (record.kind !== 'add')
        throw fault('is a change, not an entry. Apply changes with `dirgraph import`.');
      const dn = Dn.parse(record.dn);
      const twin = entries.get(dn.key);
      if (twin) throw fault(`is already on line ${twin.line}. Remove one of the two.`);
      suffix = commonAncestor(suffix ?? dn, dn);
      if (suffix.isRoot)
        throw fault('is not in one tree with the other entries. The demo serves one suffix.');

      for (const uid of uidsOf(record.attributes)) if (uid.startsWith('admin')) adminLikeUids.add(uid);
      for (const { name } of record.attributes) if (COMPUTED.test(name)) droppedAttributes.add(name);
      const attributes = record.attributes.filter(({ name }) => !COMPUTED.test(name));
      const text = formatLdifRecord({ dn, attributes }, { sort: false, wrap: 0 });
      const position = { dn: dn.toString(), line: record.line, rewrittenLines: text.split('\n').length - 1 };
      const level = levels.get(dn.length) ?? { file: workspace.path(`${dn.length}.ldif`), positions: [] };
      level.positions.push(position);
      levels.set(dn.length, level);
      texts.set(level, (texts.get(level) ?? '') + text);
      entries.set(dn.key, position);
      const parent = dn.slice(1).key;
      if (!firstChildOf.has(parent)) firstChildOf.set(parent, position);
    }
    for (const [level, text] of texts) await appendFile(level.file, text);
  }

  if (!suffix) throw badInput(`${path} holds no entries.`);
  for (const [parent, child] of firstChildOf) {
    if (entries.has(parent) || parent === suffix.key || parent === suffix.slice(1).key) continue;
    throw entryError(path, child, `has no parent. Add ${Dn.parse(child.dn).slice(1)} to the file.`);
  }
  return {
    suffix,
    hasSuffixEntry: entries.has(suffix.key),
    levels: [...levels].sort(([a], [b]) => a - b).map(([, level]) => level),
    adminLikeUids,
    droppedAttributes,
  };
}

export function entryError(
  path: string,
  { dn, line }: Pick<Position, 'dn' | 'line'>,
  problem: string,
): LdapError {
  return badInput(`${path}, line ${line}: ${JSON.stringify(dn)} ${problem}`, { dn, details: { line } });
}

async function* readBatches(path: string): AsyncGenerator<LdifRecord[]> {
  try {
    yield* parseLdifBatches(createReadStream(path));
  } catch (cause) {
    if (hasCode(cause, 'BAD_USER_INPUT')) {
      throw badInput(`${path}: ${cause.message}`, { cause, details: cause.details });
    }
    const { syscall, code } = cause as NodeJS.ErrnoException;
    throw syscall
      ? badInput(`Cannot read the LDIF file ${path} (${code}). Check the path.`, { cause })
      : cause;
  }
}

function commonAncestor(a: Dn, b: Dn): Dn {
  let ancestor = a;
  while (!b.isWithin(ancestor)) ancestor = ancestor.slice(1);
  return ancestor;
}

function uidsOf(attributes: readonly Attribute[]): string[] {
  return attributes
    .filter(({ name }) => /^(uid|userid)$/i.test(name))
    .flatMap(({ values }) => values.map((value) => toText(value)?.trim().toLowerCase() ?? ''));
}
