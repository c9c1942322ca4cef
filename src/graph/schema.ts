import type { GraphQLSchema } from 'graphql';
import type { Blueprint, Builder } from './builder.ts';
import { addWrites } from './mutations/writes.ts';
import type { GraphContext } from './request.ts';
import { addSubscription } from './subscription/subscription.ts';
import { addAttributes } from './types/attributes.ts';
import { addConnection } from './types/connection.ts';
import { addDerivedFields } from './types/derived-fields.ts';
import { addLdifField } from './types/ldif-field.ts';
import { addLinkFields } from './types/link-fields.ts';
import { addLogin } from './types/login.ts';
import { addNode } from './types/node.ts';
import { addQuery } from './types/query.ts';
import { addRootDse } from './types/root-dse.ts';
import { addScalars } from './types/scalars.ts';
import { addScope } from './types/scope.ts';
import { addSubschema } from './types/subschema.ts';
import { addTreeFields } from './types/tree-fields.ts';
import { addWhere } from './types/where.ts';

export interface SchemaOptions {
  /** Leaves out the mutations that write. */
  readonly readOnly?: boolean;
  /** False keeps work on many entries to single writes with undo. Default true. */
  readonly transactions?: boolean;
  /** Adds types and fields. It runs again whenever the directory's subschema changes. */
  readonly extendSchema?: (builder: Builder) => void;
}

export function buildSchema(blueprint: Blueprint, options: SchemaOptions): GraphQLSchema {
  const { builder } = blueprint;
  addScalars(builder);
  addConnection(builder);
  const scope = addScope(builder);
  const refs = addSubschema(blueprint);
  addNode(blueprint);
  addTreeFields(blueprint);
  addLinkFields(blueprint);
  addAttributes(blueprint, refs);
  addDerivedFields(blueprint);
  addWhere(blueprint);
  addQuery(blueprint, scope, refs);
  addRootDse(blueprint);
  addLdifField(blueprint);
  addLogin(blueprint);
  if (!options.readOnly) addWrites(blueprint);
  addSubscription(blueprint, scope);
  options.extendSchema?.(builder);
  // Unsorted, so that the fixed fields come before the hundreds of derived ones.
  const schema = builder.toSchema({ sortSchema: false });
  startEachMutationAfresh(schema);
  return schema;
}

/** So that a field sees what earlier ones wrote, and does not inherit an earlier `login`. */
function startEachMutationAfresh(schema: GraphQLSchema): void {
  for (const field of Object.values(schema.getMutationType()?.getFields() ?? {})) {
    const { resolve } = field;
    field.resolve = (source, args, context: GraphContext, info) => {
      context.dirgraph.actAs();
      return resolve?.(source, args, context, info);
    };
  }
}
