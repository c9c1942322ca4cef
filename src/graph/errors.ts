import { randomUUID } from 'node:crypto';
import { GraphQLError, type Source, type SourceLocation } from 'graphql';
import type { Server } from '../directory/server.ts';
import { Dn } from '../syntax/dn/dn.ts';
import { LdapError } from '../syntax/errors.ts';

export interface ErrorOptions {
  /** Keeps a matched DN outside the base from being shown. */
  readonly server?: Server;
  /** Errors of compiled queries have lines and columns only. */
  readonly querySource?: Source;
  /** Hears an error that the client sees only by its id. */
  readonly onUnexpected?: (error: unknown, id: string) => void;
}

const MAX_LOCATIONS = 8;
const told = new WeakSet<GraphQLError>();

/** What a client is told of an error. This is the one place where the core's errors become GraphQL's. */
export function toClientError(
  error: unknown,
  { server, querySource, onUnexpected }: ErrorOptions = {},
): GraphQLError {
  const located = error instanceof GraphQLError ? error : undefined;
  if (located !== undefined && told.has(located)) return located;
  let cause = error;
  while (cause instanceof GraphQLError && cause.originalError) cause = cause.originalError;
  const source = located?.source ?? querySource;
  const positions = located?.positions ?? (source && located?.locations?.map((at) => positionOf(at, source)));
  const tell = (message: string, extensions: Readonly<Record<string, unknown>>): GraphQLError => {
    const place = { source, positions: positions?.slice(0, MAX_LOCATIONS), path: located?.path };
    const clientError = new GraphQLError(message, { ...place, extensions: { ...extensions } });
    told.add(clientError);
    return clientError;
  };

  if (cause instanceof LdapError) {
    const { code, ldapCode, dn, matchedDn, referrals, details } = cause;
    const showsMatch =
      matchedDn !== undefined && Dn.isValid(matchedDn) && server?.contains(server.keyOf(matchedDn));
    const facts = {
      code,
      ldapCode,
      dn,
      matchedDn: showsMatch ? matchedDn : undefined,
      referrals: referrals.length > 0 ? referrals : undefined,
      ...details,
    };
    const known = Object.entries(facts).filter(([, value]) => value !== undefined);
    return tell(cause.message + settingHint(details?.limit), Object.fromEntries(known));
  }
  if (located !== undefined && cause instanceof GraphQLError) {
    return tell(located.message, { code: 'BAD_USER_INPUT', ...located.extensions });
  }
  const id = randomUUID();
  onUnexpected?.(cause, id);
  return tell(`Unexpected error. The server's log has it under the id ${id}.`, {
    code: 'INTERNAL_SERVER_ERROR',
    id,
  });
}

function settingHint(limit: unknown): string {
  if (typeof limit !== 'string') return '';
  const words = limit.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return ` The setting is --${words} (DIRGRAPH_${words.toUpperCase().replaceAll('-', '_')}).`;
}

function positionOf({ line, column }: SourceLocation, { body }: Source): number {
  const lineEnd = line === 1 ? undefined : [...body.matchAll(/\r\n|[\n\r]/g)][line - 2];
  return (lineEnd === undefined ? 0 : lineEnd.index + lineEnd[0].length) + column - 1;
}
