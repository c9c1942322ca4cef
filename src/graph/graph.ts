import type { GraphQLSchema } from 'graphql';
import type { AccountOptions } from '../directory/accounts.ts';
import type { Server } from '../directory/server.ts';
import { createBuilder } from './builder.ts';
import { WhereReader } from './filters/where.ts';
import { Guard, type GuardOptions } from './guard.ts';
import { DEFAULT_GRAPH_LIMITS, type GraphLimits } from './limits.ts';
import { Walks } from './lists/walk.ts';
import type { ModelOptions } from './model/attributes.ts';
import { buildModel } from './model/model.ts';
import { buildSchema, type SchemaOptions } from './schema.ts';

export interface GraphOptions extends GuardOptions, ModelOptions, SchemaOptions {
  readonly accounts?: AccountOptions;
  readonly limits?: GraphLimits;
}

/** The GraphQL schema of one subschema, and all that its requests share. */
export class Graph {
  readonly server: Server;
  readonly options: GraphOptions;
  readonly limits: GraphLimits;
  readonly guard: Guard;
  readonly whereReader: WhereReader;
  readonly schema: GraphQLSchema;
  readonly walks: Walks;

  constructor(server: Server, options: GraphOptions = {}, walks: Walks = new Walks()) {
    this.walks = walks;
    this.server = server;
    this.options = options;
    this.limits = options.limits ?? DEFAULT_GRAPH_LIMITS;
    this.guard = new Guard(server, options);
    const model = buildModel(server, this.guard, options);
    this.whereReader = new WhereReader(server, model, this.limits);
    this.schema = buildSchema({ builder: createBuilder(), server, guard: this.guard, model }, options);
  }
}
