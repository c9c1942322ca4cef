import type { ValueKind } from '../values/codec.ts';
import { Catalog, type Warn } from './catalog.ts';
import type { Definition } from './definition.ts';
import { buildSuperiorsFirst } from './inheritance.ts';
import { kindOfSyntax, WELL_KNOWN_KINDS } from './kinds.ts';
import type { AttributeType, AttributeUsage, Syntax } from './model.ts';

/** What a server's profile knows better than its subschema, by lower-case attribute name. */
export interface Overrides {
  readonly kinds: ReadonlyMap<string, ValueKind>;
  readonly operational: ReadonlySet<string>;
}

const OPERATIONAL_USAGES: readonly AttributeUsage[] = [
  'directoryOperation',
  'distributedOperation',
  'dSAOperation',
];

/** RFC 4512 §4.1.2. */
export function linkAttributeTypes(
  definitions: readonly Definition[],
  syntaxes: Catalog<Syntax>,
  overrides: Overrides,
  warn: Warn,
): Catalog<AttributeType> {
  const types = buildSuperiorsFirst<AttributeType>(definitions, warn, ({ element, fields }, [parent]) => {
    const keys = [...element.names, element.oid].map((key) => key.toLowerCase());
    const own = noidlen(fields.get('SYNTAX')?.[0], syntaxes);
    const syntax = own.syntax ?? parent?.syntax;
    const declaredUsage = fields.get('USAGE')?.[0]?.toLowerCase();
    const usage = OPERATIONAL_USAGES.find((name) => name.toLowerCase() === declaredUsage);
    const serverOwned = keys.some((key) => overrides.operational.has(key));
    const kindIn = (table: Overrides['kinds']): ValueKind | undefined =>
      keys.map((key) => table.get(key)).find((kind) => kind !== undefined);
    return Object.freeze({
      ...element,
      parent,
      syntax,
      maxLength: own.maxLength ?? parent?.maxLength,
      equality: fields.get('EQUALITY')?.[0] ?? parent?.equality,
      ordering: fields.get('ORDERING')?.[0] ?? parent?.ordering,
      substring: fields.get('SUBSTR')?.[0] ?? parent?.substring,
      singleValued: fields.has('SINGLE-VALUE'),
      collective: fields.has('COLLECTIVE'),
      usage: usage ?? 'userApplications',
      operational: serverOwned || usage !== undefined,
      writable: !serverOwned && !fields.has('NO-USER-MODIFICATION'),
      kind: kindIn(overrides.kinds) ?? (syntax ? kindOfSyntax(syntax) : kindIn(WELL_KNOWN_KINDS)) ?? 'text',
    });
  });
  return new Catalog(types);
}

// noidlen = numericoid [ LCURLY len RCURLY ]
export function noidlen(
  text: string | undefined,
  syntaxes: Catalog<Syntax>,
): { syntax?: Syntax; maxLength?: number } {
  const [, oid, length] = /^([^{]+)(?:\{(\d{1,15})\})?/.exec(text ?? '') ?? [];
  if (oid === undefined) return {};
  return {
    syntax: syntaxes.get(oid) ?? { oid, description: undefined, extensions: {} },
    maxLength: length === undefined ? undefined : Number(length),
  };
}
