import { isUtf8 } from 'node:buffer';

/**
 * One attribute value as LDAP carries it: an octet string. A string stands for its UTF-8 bytes, so
 * the two forms are interchangeable. The form says nothing of the meaning; the attribute's syntax does.
 */
export type Value = string | Uint8Array;

export function toBytes(value: Value): Buffer {
  if (typeof value === 'string') return Buffer.from(value);
  return Buffer.isBuffer(value) ? value : Buffer.from(value.buffer, value.byteOffset, value.byteLength);
}

/** Undefined if the bytes are not UTF-8. A leading byte-order mark is kept. */
export function toText(value: Value): string | undefined {
  if (typeof value === 'string') return value;
  return isUtf8(value) ? toBytes(value).toString() : undefined;
}

export function sameBytes(a: Value, b: Value): boolean {
  return typeof a === 'string' && typeof b === 'string' ? a === b : toBytes(a).equals(toBytes(b));
}

/** An attribute description, options included, with its values. */
export interface Attribute {
  readonly name: string;
  readonly values: readonly Value[];
}

export interface Modification extends Attribute {
  readonly operation: 'add' | 'delete' | 'replace' | 'increment';
}

export interface Control {
  readonly oid: string;
  readonly critical: boolean;
  readonly value?: Uint8Array;
}

/** One LDAP write, as the wire and LDIF both know it. DNs are in their string form. */
export type Write = { readonly dn: string; readonly controls?: readonly Control[] } & (
  | { readonly kind: 'add'; readonly attributes: readonly Attribute[] }
  | { readonly kind: 'modify'; readonly modifications: readonly Modification[] }
  | { readonly kind: 'delete' }
  | {
      readonly kind: 'modifyDn';
      readonly newRdn: string;
      readonly deleteOldRdn: boolean;
      readonly newSuperior?: string;
    }
);
