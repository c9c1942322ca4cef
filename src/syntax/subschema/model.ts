import type { ValueKind } from '../values/codec.ts';

/** A definition's `X-` fields, by upper-case name. */
export type Extensions = Readonly<Record<string, readonly string[]>>;

export type AttributeUsage =
  'userApplications' | 'directoryOperation' | 'distributedOperation' | 'dSAOperation';

export type ObjectClassKind = 'STRUCTURAL' | 'ABSTRACT' | 'AUXILIARY';

export interface SchemaElement {
  readonly oid: string;
  /** The first name, or the OID if it has none. */
  readonly name: string;
  readonly names: readonly string[];
  readonly description: string | undefined;
  readonly obsolete: boolean;
  readonly extensions: Extensions;
}

export interface Syntax {
  readonly oid: string;
  readonly description: string | undefined;
  readonly extensions: Extensions;
}

/** The syntax, the length and the matching rules include what the type inherits. */
export interface AttributeType extends SchemaElement {
  readonly parent: AttributeType | undefined;
  readonly syntax: Syntax | undefined;
  readonly maxLength: number | undefined;
  readonly equality: string | undefined;
  readonly ordering: string | undefined;
  readonly substring: string | undefined;
  readonly singleValued: boolean;
  readonly collective: boolean;
  readonly usage: AttributeUsage;
  readonly operational: boolean;
  readonly writable: boolean;
  readonly kind: ValueKind;
}

export interface ObjectClass extends SchemaElement {
  readonly kind: ObjectClassKind;
  /** The direct superclasses. */
  readonly parents: readonly ObjectClass[];
  /** Required by the class, its superclasses or its DIT content rule. */
  readonly must: readonly AttributeType[];
  /** Allowed but not required by the same, or by an auxiliary class that the rule permits. */
  readonly may: readonly AttributeType[];
}

export interface MatchingRule extends Omit<SchemaElement, 'name'> {
  readonly name: string | undefined;
  /** The syntax of the value that a filter asserts. */
  readonly syntax: Syntax | undefined;
  readonly appliesTo: readonly AttributeType[];
}

export interface MatchingRuleUse extends SchemaElement {
  readonly appliesTo: readonly AttributeType[];
}

/** RFC 4512 §4.1.6. Its OID is that of the structural class that it governs. */
export interface DitContentRule extends SchemaElement {
  readonly auxiliaries: readonly ObjectClass[];
  readonly must: readonly AttributeType[];
  readonly may: readonly AttributeType[];
  readonly not: readonly AttributeType[];
}

/** What an attribute name, with any options, means in one subschema. */
export interface AttributeDescription {
  /** As given. */
  readonly name: string;
  /** The type's primary name in lower case, without options: the same for every alias. */
  readonly key: string;
  /** In lower case, sorted. */
  readonly options: readonly string[];
  readonly type: AttributeType | undefined;
  readonly kind: ValueKind;
  readonly operational: boolean;
}
