import { LdapError } from '../errors.ts';
import { type Attribute, toBytes, type Value } from '../value.ts';
import type { Warn } from './catalog.ts';
import { type Definition, parseDefinition } from './definition.ts';

export type SubschemaSource = Iterable<Attribute> | Readonly<Record<string, readonly Value[]>>;

const EXCERPT_LENGTH = 60;

export function attributesOf(source: SubschemaSource): Attribute[] {
  if (Symbol.iterator in source) return [...source];
  return Object.entries(source).map(([name, values]) => ({ name, values }));
}

/** The definitions in one attribute of the subschema entry. Bad and conflicting ones become warnings. */
export function readDefinitions(attributes: readonly Attribute[], name: string, warn: Warn): Definition[] {
  const texts = attributes
    .filter((attribute) => attribute.name.split(';', 1)[0]?.toLowerCase() === name.toLowerCase())
    .flatMap(({ values }) => values)
    // A description in a legacy code page is no reason to lose its definition.
    .map((value) => (typeof value === 'string' ? value : toBytes(value).toString()));

  const definitions = new Map<string, Definition>();
  // Sorted, so that the server's order does not decide a conflict.
  for (const text of [...new Set(texts)].sort()) {
    const skip = (reason: string): void =>
      warn(`Skipped the ${name} value ${JSON.stringify(text.slice(0, EXCERPT_LENGTH))}: ${reason}.`);
    try {
      const definition = parseDefinition(text);
      const key = definition.element.name.toLowerCase();
      if (definitions.has(key)) skip('another definition has the same name');
      else definitions.set(key, definition);
    } catch (error) {
      if (!(error instanceof LdapError)) throw error;
      skip(error.message);
    }
  }
  return [...definitions.values()];
}
