import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect } from 'vitest';
import { createGateway, type GatewayOptions } from '../../src/server/gateway.ts';

/** A name and password for HTTP Basic, or a bearer token. */
export type Login = readonly [name: string, password: string] | { readonly token: string };

export function authorization(login?: Login): Record<string, string> {
  if (login === undefined) return {};
  if ('token' in login) return { authorization: `Bearer ${login.token}` };
  return { authorization: `Basic ${Buffer.from(login.join(':')).toString('base64')}` };
}

export function clientOf(url: string, login?: Login) {
  /** The whole response, with its HTTP status. */
  async function request(query: string, variables?: object) {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...authorization(login) },
      body: JSON.stringify({ query, variables }),
    });
    return { status: response.status, ...JSON.parse(await response.text()) };
  }
  return {
    request,
    /** The data of a request that must have no errors. */
    async data(query: string, variables?: object) {
      const { data, errors } = await request(query, variables);
      expect(errors).toBeUndefined();
      return data;
    },
    /** The first error of a request that must fail, with its extensions spread out. */
    async error(query: string, variables?: object) {
      const { errors } = await request(query, variables);
      expect(errors).toBeDefined();
      return { message: errors[0].message, path: errors[0].path, ...errors[0].extensions };
    },
  };
}

/** A gateway on a free loopback port. Its own methods make anonymous requests. */
export async function startGateway(options: GatewayOptions) {
  const gateway = createGateway(options);
  const server = createServer(gateway).listen(0, '127.0.0.1');
  await Promise.all([once(server, 'listening'), gateway.ready()]);
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const url = `${origin}/graphql`;
  const stop = async () => {
    server.close();
    server.closeAllConnections();
    await gateway.close();
  };
  return {
    ...clientOf(url),
    as: (login: Login) => clientOf(url, login),
    url,
    origin,
    stop,
    [Symbol.asyncDispose]: stop,
  };
}

export type TestGateway = Awaited<ReturnType<typeof startGateway>>;
export type TestClient = ReturnType<typeof clientOf>;
