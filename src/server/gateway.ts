import type { IncomingMessage, ServerResponse } from 'node:http';
import { createYoga } from 'graphql-yoga';
import { type AccountOptions, Accounts } from '../directory/accounts.ts';
import { discover } from '../directory/discover.ts';
import { Server } from '../directory/server.ts';
import { Session } from '../directory/session.ts';
import { Graph, type GraphOptions } from '../graph/graph.ts';
import { DEFAULT_GRAPH_LIMITS, type GraphLimits } from '../graph/limits.ts';
import { type Caller, type GraphContext, GraphRequest, type Host } from '../graph/request.ts';
import { LdapError } from '../syntax/errors.ts';
import { Connector, type ConnectorOptions } from '../wire/connector.ts';
import { Credential } from '../wire/credential.ts';
import { Pool } from '../wire/pool.ts';
import { useExecution, useResponseLimit } from './execution.ts';
import { useSubscriptions } from './subscriptions.ts';

export interface GatewayOptions extends ConnectorOptions, Omit<GraphOptions, 'limits'> {
  readonly baseDn?: string;
  readonly bindDn?: string;
  readonly password?: string;
  readonly accounts?: AccountOptions;
  readonly limits?: Partial<GraphLimits>;
}

export interface Gateway {
  (request: IncomingMessage, response: ServerResponse): void;
  ready(): Promise<void>;
  close(): Promise<void>;
}

export function createGateway(options: GatewayOptions): Gateway {
  const pool = new Pool(new Connector(options));
  const credential = options.bindDn
    ? Credential.simple(options.bindDn, options.password ?? '')
    : Credential.anonymous;
  const limits = { ...DEFAULT_GRAPH_LIMITS, ...options.limits };
  const loading = discover(new Session({ pool, credential, server: Server.unknown }), options.baseDn).then(
    (server) => new Graph(server, { ...options, limits }),
  );

  async function identify({ server }: Graph, header: string | null): Promise<Caller> {
    const service = new Session({ pool, credential, server });
    if (header === null)
      return { session: service.with({ credential: Credential.anonymous }), name: undefined };
    const [, user = '', password = ''] =
      /^([^:]*):(.*)$/s.exec(Buffer.from(header.slice(6), 'base64').toString()) ?? [];
    const name = await new Accounts(service, options.accounts).bindName(user);
    if (name === null) throw new LdapError('UNAUTHENTICATED', 'The name or password is wrong.');
    const session = service.with({ credential: Credential.simple(name, password) });
    await session.run(async () => {});
    return { session, name };
  }

  const host: Host = {
    login: () => Promise.reject(new LdapError('UNSUPPORTED', 'No login.')),
    audit() {},
    throttled: (_dn, attempt) => attempt(),
  };
  const yoga = createYoga<object, GraphContext>({
    schema: async () => (await loading).schema,
    cors: false,
    landingPage: false,
    maskedErrors: false,
    async context({ request }) {
      const graph = await loading;
      return {
        dirgraph: new GraphRequest(graph, await identify(graph, request.headers.get('authorization')), host),
      };
    },
    plugins: [
      useExecution({ onUnexpected: console.error }),
      useSubscriptions({ onUnexpected: console.error }),
      useResponseLimit(),
    ],
  });
  return Object.assign((request: IncomingMessage, response: ServerResponse) => void yoga(request, response), {
    ready: async () => void (await loading),
    close: async () => pool.close(),
  });
}
