import SchemaBuilder from '@pothos/core';
import type { Server } from '../directory/server.ts';
import type { Entry } from '../syntax/entry.ts';
import type { Attribute } from '../syntax/value.ts';
import type { WhereInput } from './filters/where.ts';
import type { Guard } from './guard.ts';
import type { Connection } from './lists/connection.ts';
import type { Model } from './model/model.ts';
import type { GraphContext } from './request.ts';

export interface OrderInput {
  readonly attribute: string;
  readonly direction?: 'ASC' | 'DESC' | null;
}

/** Scalars arrive as checked strings. */
export interface Types {
  Context: GraphContext;
  DefaultFieldNullability: true;
  Objects: { Node: Entry; NodeConnection: Connection; Attribute: Attribute };
  Inputs: { Where: WhereInput; Order: OrderInput };
  Scalars: {
    ID: { Input: string; Output: string };
    DN: { Input: string; Output: string };
    DateTime: { Input: string; Output: Date };
    BigInt: { Input: string; Output: number | bigint };
    Base64: { Input: string; Output: Uint8Array };
  };
}

export type SchemaTypes = PothosSchemaTypes.ExtendDefaultTypes<Types>;
export type Builder = PothosSchemaTypes.SchemaBuilder<SchemaTypes>;

/** What each part of the schema is built from. */
export interface Blueprint {
  readonly builder: Builder;
  readonly server: Server;
  readonly guard: Guard;
  readonly model: Model;
}

export function createBuilder(): Builder {
  return new SchemaBuilder<Types>({});
}
