import { dnKey } from '../dn/key.ts';
import type { ValueKind } from '../values/codec.ts';
import { linkAttributeTypes, noidlen, type Overrides } from './attribute-types.ts';
import { Catalog } from './catalog.ts';
import type { Definition } from './definition.ts';
import { WELL_KNOWN_KINDS, WELL_KNOWN_OPERATIONAL } from './kinds.ts';
import type {
  AttributeDescription,
  AttributeType,
  DitContentRule,
  MatchingRule,
  MatchingRuleUse,
  ObjectClass,
  Syntax,
} from './model.ts';
import { linkObjectClasses } from './object-classes.ts';
import { attributesOf, readDefinitions, type SubschemaSource } from './source.ts';

export type * from './model.ts';

export interface SubschemaOptions {
  /** Kinds that the syntax does not tell, by attribute name in any case: `{ objectGUID: 'guid' }`. */
  readonly kinds?: Readonly<Record<string, ValueKind>>;
  /** Further attributes to treat as operational and not writable. */
  readonly operational?: readonly string[];
}

// Callers choose the names that get described, so the cache bounds both their number and their length.
const MAX_CACHED_NAMES = 8192;
const MAX_CACHED_NAME_LENGTH = 256;

const EXACT_RULES = new Set([
  ...['caseexactmatch', '2.5.13.5'],
  ...['caseexactia5match', '1.3.6.1.4.1.1466.109.114.1'],
  ...['octetstringmatch', '2.5.13.17'],
]);

/** A server's schema (RFC 4512 §4), resolved and linked. Every list is sorted by name. */
export class Subschema {
  static readonly empty: Subschema = new Subschema([], {});

  readonly attributeTypes: readonly AttributeType[];
  readonly objectClasses: readonly ObjectClass[];
  readonly syntaxes: readonly Syntax[];
  readonly matchingRules: readonly MatchingRule[];
  readonly matchingRuleUses: readonly MatchingRuleUse[];
  readonly ditContentRules: readonly DitContentRule[];
  /** Definitions that were skipped, and references that lead nowhere. */
  readonly warnings: readonly string[];

  readonly #overrides: Overrides;
  readonly #types: Catalog<AttributeType>;
  readonly #classes: Catalog<ObjectClass>;
  readonly #syntaxes: Catalog<Syntax>;
  readonly #rules: Catalog<MatchingRule>;
  readonly #descriptions = new Map<string, AttributeDescription>();
  #allowing: Map<AttributeType, ObjectClass[]> | undefined;

  /** From the attributes of a subschema entry. A bad definition is a warning, never an error. */
  static parse(source: SubschemaSource, options: SubschemaOptions = {}): Subschema {
    return new Subschema(source, options);
  }

  private constructor(source: SubschemaSource, { kinds = {}, operational = [] }: SubschemaOptions) {
    const warnings = new Set<string>();
    const warn = (message: string): void => void warnings.add(message);
    const attributes = attributesOf(source);
    const read = (name: string): Definition[] => readDefinitions(attributes, name, warn);

    this.#overrides = {
      kinds: new Map(Object.entries(kinds).map(([name, kind]) => [name.toLowerCase(), kind])),
      operational: new Set(operational.map((name) => name.toLowerCase())),
    };
    this.#syntaxes = new Catalog(
      read('ldapSyntaxes').map(({ element: { oid, description, extensions } }) => ({
        oid,
        description,
        extensions,
      })),
    );
    this.#types = linkAttributeTypes(read('attributeTypes'), this.#syntaxes, this.#overrides, warn);
    const { classes, rules } = linkObjectClasses(
      read('objectClasses'),
      read('dITContentRules'),
      this.#types,
      warn,
    );
    this.#classes = classes;
    const uses = new Catalog<MatchingRuleUse>(
      read('matchingRuleUse').map(({ element, fields }) => ({
        ...element,
        // OpenLDAP lists types here that it hides from attributeTypes, which deserves no warning.
        appliesTo: this.#types.resolve(fields.get('APPLIES'), element, () => {}),
      })),
    );
    this.#rules = new Catalog(
      read('matchingRules').map(({ element, fields }) => ({
        ...element,
        name: element.names[0],
        syntax: noidlen(fields.get('SYNTAX')?.[0], this.#syntaxes).syntax,
        appliesTo: uses.get(element.oid)?.appliesTo ?? [],
      })),
    );

    this.attributeTypes = this.#types.all;
    this.objectClasses = classes.all;
    this.syntaxes = this.#syntaxes.all;
    this.matchingRules = this.#rules.all;
    this.matchingRuleUses = uses.all;
    this.ditContentRules = rules.all;
    this.warnings = Object.freeze([...warnings]);
    Object.freeze(this);
  }

  /** By name, alias or OID, in any case. Options such as `;lang-en` are ignored. */
  attributeType(nameOrOid: string): AttributeType | undefined {
    return this.describe(nameOrOid).type;
  }

  objectClass(nameOrOid: string): ObjectClass | undefined {
    return this.#classes.get(nameOrOid);
  }

  syntax(oid: string): Syntax | undefined {
    return this.#syntaxes.get(oid);
  }

  matchingRule(nameOrOid: string): MatchingRule | undefined {
    return this.#rules.get(nameOrOid);
  }

  /** What an attribute name means, whether or not the subschema lists its type. */
  describe(name: string): AttributeDescription {
    const cached = this.#descriptions.get(name);
    if (cached) return cached;
    const description = this.#describe(name);
    if (this.#descriptions.size >= MAX_CACHED_NAMES) this.#descriptions.clear();
    if (name.length <= MAX_CACHED_NAME_LENGTH) this.#descriptions.set(name, description);
    return description;
  }

  /** The same for two spellings of one DN. Values keep their case where their type's equality rule does. */
  dnKey(text: string): string {
    return dnKey(text, this.#isCaseExact);
  }

  /** The known classes among an entry's `objectClass` values, then those they inherit, each once. */
  classesOf(objectClassValues: readonly string[]): ObjectClass[] {
    const found = new Set(objectClassValues.flatMap((name) => this.objectClass(name) ?? []));
    for (const { parents } of found) for (const parent of parents) found.add(parent);
    return [...found];
  }

  /** The classes that have the type in `must` or `may`. */
  classesAllowing(type: AttributeType): readonly ObjectClass[] {
    this.#allowing ??= classesByType(this.objectClasses);
    return this.#allowing.get(type) ?? [];
  }

  /** @internal Whether the type's equality rule tells letter cases apart. */
  isCaseExact(type: string): boolean {
    const equality = this.describe(type).type?.equality;
    return equality !== undefined && EXACT_RULES.has(equality.toLowerCase());
  }

  readonly #isCaseExact = (type: string): boolean => this.isCaseExact(type);

  #describe(name: string): AttributeDescription {
    const [base = '', ...options] = name.toLowerCase().split(';');
    const type = this.#types.get(base);
    const { kinds, operational } = this.#overrides;
    const kind = type?.kind ?? kinds.get(base) ?? WELL_KNOWN_KINDS.get(base) ?? 'text';
    return Object.freeze({
      name,
      key: type?.name.toLowerCase() ?? base,
      options: options.sort(),
      type,
      kind: options.includes('binary') ? 'binary' : kind,
      operational: type?.operational ?? (operational.has(base) || WELL_KNOWN_OPERATIONAL.has(base)),
    });
  }
}

function classesByType(classes: readonly ObjectClass[]): Map<AttributeType, ObjectClass[]> {
  const index = new Map<AttributeType, ObjectClass[]>();
  for (const objectClass of classes) {
    for (const type of objectClass.must.concat(objectClass.may)) {
      const allowing = index.get(type);
      if (allowing) allowing.push(objectClass);
      else index.set(type, [objectClass]);
    }
  }
  return index;
}
