import { isAttributeDescription } from '../attribute-name.ts';
import type { Dn } from '../dn/dn.ts';
import { badInput } from '../errors.ts';
import {
  type Attribute,
  type Control,
  type Modification,
  toBytes,
  type Value,
  type Write,
} from '../value.ts';
import { isNumericOid } from './control.ts';
import { type LdifRecord, OPERATIONS } from './record.ts';

/** An entry, which becomes a content record; a write, which becomes a change record; or what was read. */
export type LdifInput =
  { readonly dn: string | Dn; readonly attributes: Iterable<Attribute> } | Write | LdifRecord;

interface Layout {
  /** objectClass first, then the attributes by name. Values keep their order. On by default. */
  readonly sort?: boolean;
  /** The longest line, 78 by default. 0 turns folding off. */
  readonly wrap?: number;
}

export interface FormatLdifOptions extends Layout {
  /** Start with `version: 1`, as RFC 2849 asks. On by default. */
  readonly version?: boolean;
}

export interface FormatLdifRecordOptions extends Layout {
  /** Written above the record. */
  readonly comments?: readonly string[];
}

// Stricter than SAFE-STRING: control characters would reach terminals, and editors drop a final space.
const NEEDS_BASE64 = /^[ :<]|[^ -~]| $/;
const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;

export function formatLdif(
  records: LdifInput | Iterable<LdifInput>,
  options: FormatLdifOptions = {},
): string {
  const { version = true, sort, wrap } = options;
  let text = version ? 'version: 1\n\n' : '';
  for (const record of 'dn' in records ? [records] : records)
    text += formatLdifRecord(record, { sort, wrap });
  return text;
}

/** One record, ending in a blank line. */
export function formatLdifRecord(record: LdifInput, options: FormatLdifRecordOptions = {}): string {
  const { sort = true, wrap = 78, comments = [] } = options;
  const width = wrap === 0 ? Number.POSITIVE_INFINITY : wrap;
  if (!(width >= 2) || Math.floor(width) !== width) {
    throw badInput('wrap must be a whole number of at least 2, or 0 for no folding.');
  }
  let text = '';
  for (const comment of comments) {
    for (const line of comment.split(LINE_BREAK)) text += `# ${line.replace(/\p{Cc}/gu, ' ')}\n`;
  }
  for (const line of recordLines(record, sort)) text += line.length > width ? fold(line, width) : `${line}\n`;
  return `${text}\n`;
}

function recordLines(record: LdifInput, sort: boolean): string[] {
  const lines = [`dn${valueSpec(String(record.dn))}`];
  if (!('kind' in record)) return addAttributes(lines, asContent(ordered(record.attributes, sort)));
  if (record.kind === 'add' && 'content' in record && record.content && !record.controls?.length) {
    return addAttributes(lines, asContent(ordered(record.attributes, sort)));
  }
  for (const control of record.controls ?? []) lines.push(controlLine(control));
  switch (record.kind) {
    case 'add':
      lines.push('changetype: add');
      return addAttributes(lines, ordered(record.attributes, sort));
    case 'delete':
      lines.push('changetype: delete');
      return lines;
    case 'modify':
      lines.push('changetype: modify');
      for (const modification of record.modifications) addModification(lines, modification);
      return lines;
    case 'modifyDn':
      lines.push('changetype: modrdn', `newrdn${valueSpec(record.newRdn)}`);
      lines.push(`deleteoldrdn: ${record.deleteOldRdn ? 1 : 0}`);
      if (record.newSuperior !== undefined) lines.push(`newsuperior${valueSpec(record.newSuperior)}`);
      return lines;
    default:
      throw badInput('The kind of a change must be add, delete, modify or modifyDn.');
  }
}

function ordered(attributes: Iterable<Attribute>, sort: boolean): Attribute[] {
  const present = [...attributes].filter(({ values }) => values.length > 0);
  if (!sort) return present;
  return present
    .map((attribute) => {
      const name = attribute.name.toLowerCase();
      return { attribute, key: name === 'objectclass' ? '' : name };
    })
    .sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)))
    .map(({ attribute }) => attribute);
}

/** Changelog entries have a changeType attribute, which right after the DN would turn them into changes. */
function asContent(attributes: Attribute[]): Attribute[] {
  const first = attributes.find(({ name }) => !/^control$/i.test(name));
  if (first?.name.toLowerCase() !== 'changetype') return attributes;
  const harmless = attributes.find(({ name }) => !/^(?:control|changetype)$/i.test(name));
  if (!harmless) {
    throw badInput('An entry with nothing but a changeType would read as a change. Include its objectClass.');
  }
  return [harmless, ...attributes.filter((attribute) => attribute !== harmless)];
}

function addAttributes(lines: string[], attributes: readonly Attribute[]): string[] {
  for (const { name, values } of attributes) {
    if (!isAttributeDescription(name) || (name.length === 2 && name.toLowerCase() === 'dn')) {
      throw badInput(
        `${JSON.stringify(name.slice(0, 64))} cannot be an attribute name in LDIF. Rename it or leave it out.`,
      );
    }
    for (const value of values) lines.push(name + valueSpec(value));
  }
  return lines;
}

function addModification(lines: string[], modification: Modification): void {
  if (!OPERATIONS.includes(modification.operation)) {
    throw badInput(`The operation of a modification must be one of ${OPERATIONS.join(', ')}.`);
  }
  lines.push(`${modification.operation}: ${modification.name}`);
  addAttributes(lines, [modification]).push('-');
}

function controlLine({ oid, critical, value }: Control): string {
  if (!isNumericOid(oid)) throw badInput('A control needs a numeric OID, such as 1.2.840.113556.1.4.805.');
  return `control: ${oid} ${critical ? 'true' : 'false'}${value === undefined ? '' : valueSpec(value)}`;
}

function valueSpec(value: Value): string {
  if (value.length === 0) return ':';
  const text = typeof value === 'string' ? value : toBytes(value).toString('latin1');
  return NEEDS_BASE64.test(text) ? `:: ${toBytes(value).toString('base64')}` : `: ${text}`;
}

function fold(line: string, width: number): string {
  let text = `${line.slice(0, width)}\n`;
  for (let start = width; start < line.length; start += width - 1) {
    text += ` ${line.slice(start, start + width - 1)}\n`;
  }
  return text;
}
