import { Dn } from '../dn/dn.ts';
import {
  type Attribute,
  type Control,
  type Modification,
  toBytes,
  type Value,
  type Write,
} from '../value.ts';
import { controlSpec } from './control.ts';
import { ldifError } from './error.ts';
import { attributeDescription, type Line } from './line.ts';
import { skipPreamble } from './preamble.ts';

/** A content record is an `add` with `content: true`. `line` is that of its `dn:`. */
export type LdifRecord = Write & { readonly line: number; readonly content: boolean };

/** Gives the value of a `:<` line. */
export type ValueAt = (url: URL, line: number) => Value;

export const OPERATIONS: readonly Modification['operation'][] = ['add', 'delete', 'replace', 'increment'];

/** The record in one block of lines (RFC 2849), or undefined if it holds none. */
export function parseRecord(lines: readonly Line[], valueAt: ValueAt): LdifRecord | undefined {
  return new RecordParser(lines, valueAt).record();
}

class RecordParser {
  readonly #lines: readonly Line[];
  readonly #valueAt: ValueAt;
  #position: number;

  constructor(lines: readonly Line[], valueAt: ValueAt) {
    this.#lines = lines;
    this.#valueAt = valueAt;
    this.#position = skipPreamble(lines);
  }

  // record = dn-spec SEP ( *attrval-spec / *control changerecord )
  record(): LdifRecord | undefined {
    const first = this.#lines[this.#position++];
    if (!first) return undefined;
    const dn = distinguishedName(first);
    const line = first.number;

    // Without a changetype, `control` is an attribute like any other.
    let end = this.#position;
    while (this.#lines[end]?.key === 'control') end++;
    const changetype = this.#lines[end];
    if (changetype?.key !== 'changetype') {
      return { kind: 'add', dn, attributes: this.#attributes(), line, content: true };
    }
    const controls = this.#lines.slice(this.#position, end).map((spec) => this.#control(spec));
    this.#position = end + 1;
    const change = this.#change(dn, changetype);
    const extra = this.#next();
    if (extra)
      throw ldifError(extra.number, 'this line does not belong in a change of this type. Remove it.');
    return { ...change, ...(controls.length > 0 && { controls }), line, content: false };
  }

  // changerecord = "changetype:" FILL ( change-add / change-delete / change-modify / change-moddn )
  #change(dn: string, changetype: Line): Write {
    // ldifde marks changes to the schema as ntdsSchemaAdd and so on.
    switch (
      text(changetype)
        .trim()
        .toLowerCase()
        .replace(/^ntdsschema/, '')
    ) {
      case 'add':
        return { kind: 'add', dn, attributes: this.#attributes() };
      case 'delete':
        return { kind: 'delete', dn };
      case 'modify':
        return { kind: 'modify', dn, modifications: this.#modifications() };
      case 'modrdn':
      case 'moddn':
        return this.#modifyDn(dn, changetype);
      default:
        throw ldifError(changetype.number, 'the changetype must be add, delete, modify, modrdn or moddn.');
    }
  }

  // *attrval-spec
  #attributes(): Attribute[] {
    const attributes = new Map<string, { name: string; values: Value[] }>();
    for (let line = this.#next(); line; line = this.#next()) {
      if (line.key === '-')
        throw ldifError(line.number, '"-" belongs only in a record with "changetype: modify".');
      const value = this.#value(line.value, line.number);
      const attribute = attributes.get(line.key);
      if (attribute) attribute.values.push(value);
      else attributes.set(line.key, { name: line.name, values: [value] });
    }
    return [...attributes.values()];
  }

  // *mod-spec
  #modifications(): Modification[] {
    const modifications: Modification[] = [];
    for (let line = this.#next(); line; line = this.#next()) modifications.push(this.#modification(line));
    return modifications;
  }

  // mod-spec = ( "add:" / "delete:" / "replace:" / "increment:" ) FILL AttributeDescription SEP *attrval-spec "-"
  #modification(head: Line): Modification {
    const operation = OPERATIONS.find((name) => name === head.key);
    if (!operation) throw ldifError(head.number, 'expected "add:", "delete:", "replace:" or "increment:".');
    const { name, key } = attributeDescription(text(head).trim(), head.number);
    const values: Value[] = [];
    // As in ldapmodify, the record's last "-" may be left out.
    for (let line = this.#next(); line && line.key !== '-'; line = this.#next()) {
      if (line.key !== key) {
        throw ldifError(
          line.number,
          `expected a value of the attribute that line ${head.number} names, or "-" to end that modification.`,
        );
      }
      values.push(this.#value(line.value, line.number));
    }
    return { operation, name, values };
  }

  // change-moddn = "newrdn:" rdn SEP "deleteoldrdn:" ( "0" / "1" ) SEP [ "newsuperior:" distinguishedName ]
  #modifyDn(dn: string, changetype: Line): Write {
    const fields = new Map<string, Line>();
    for (let line = this.#next(); line; line = this.#next()) {
      if (fields.has(line.key) || !['newrdn', 'deleteoldrdn', 'newsuperior'].includes(line.key)) {
        throw ldifError(
          line.number,
          'expected "newrdn:", "deleteoldrdn:" or "newsuperior:", each only once.',
        );
      }
      fields.set(line.key, line);
    }
    const [rdn, deleteOld, superior] = [
      fields.get('newrdn'),
      fields.get('deleteoldrdn'),
      fields.get('newsuperior'),
    ];
    if (!rdn || !deleteOld)
      throw ldifError(changetype.number, 'a rename needs both "newrdn:" and "deleteoldrdn:".');
    const newRdn = distinguishedName(rdn);
    if (Dn.parse(newRdn).length !== 1) {
      throw ldifError(rdn.number, '"newrdn:" takes one RDN. Give the new parent in "newsuperior:".');
    }
    const flag = text(deleteOld).trim();
    if (flag !== '0' && flag !== '1') throw ldifError(deleteOld.number, '"deleteoldrdn:" must be 0 or 1.');
    const move = superior && { newSuperior: distinguishedName(superior) };
    return { kind: 'modifyDn', dn, newRdn, deleteOldRdn: flag === '1', ...move };
  }

  #control(line: Line): Control {
    const { oid, critical, value } = controlSpec(text(line), line.number);
    return value === undefined
      ? { oid, critical }
      : { oid, critical, value: toBytes(this.#value(value, line.number)) };
  }

  #value(value: Line['value'], number: number): Value {
    return typeof value !== 'string' && value instanceof URL ? this.#valueAt(value, number) : value;
  }

  #next(): Line | undefined {
    const line = this.#lines[this.#position++];
    if (line?.key === 'dn') {
      throw ldifError(line.number, 'a new record starts here. Put an empty line, without spaces, before it.');
    }
    return line;
  }
}

function text({ value, key, number }: Line): string {
  if (typeof value === 'string') return value;
  throw ldifError(number, `"${key}:" takes UTF-8 text, not other bytes or a URL.`);
}

function distinguishedName(line: Line): string {
  const dn = text(line);
  if (Dn.isValid(dn)) return dn;
  throw ldifError(
    line.number,
    `"${line.key}:" does not hold a valid DN. Write it like cn=Name,dc=example, with a backslash before any comma in a value.`,
  );
}
