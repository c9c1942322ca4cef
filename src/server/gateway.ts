import type { IncomingMessage, ServerResponse } from 'node:http';
import type { GraphQLSchema } from 'graphql';
import type { Registry } from 'prom-client';
import type { Endpoint } from '../wire/endpoint.ts';
import { Backend } from './backend.ts';
import { isLoopback } from './http/address.ts';
import type { GatewayOptions } from './options.ts';
import { Router } from './router.ts';
import { readSettings, type Settings } from './settings.ts';

export { DEFAULT_LIMITS, type Limits } from './limits.ts';
export type { GatewayOptions, Identity, SsoOptions } from './options.ts';

/** Node's or Express's request, or Fastify's. */
type AnyRequest = (IncomingMessage | { readonly raw: IncomingMessage }) & { readonly body?: unknown };
type AnyResponse = ServerResponse | { readonly raw: ServerResponse; hijack(): unknown };

/** A request handler for node:http, Express and Fastify. */
export interface Gateway {
  (request: AnyRequest, response: AnyResponse, next?: () => void): void;
  /** Resolves once the directory has answered. Rejects on a fault that waiting cannot cure. */
  ready(): Promise<void>;
  /** The current schema, once the gateway is ready. */
  schema(): Promise<GraphQLSchema>;
  /** Refuses new requests, waits for those under way, and closes the directory's connections. */
  close(): Promise<void>;
  /** What /metrics serves. */
  readonly registry: Registry;
}

/** Returns at once, whether or not the directory is up. Bad options throw. */
export function createGateway(options: GatewayOptions): Gateway {
  const settings = readSettings(options);
  const backend = new Backend(settings);
  const router = createRouter(settings, backend);
  warnOfClearText(settings, backend.pool.connector.endpoints);
  let closed: Promise<void> | undefined;

  function handle(request: AnyRequest, response: AnyResponse, next?: () => void): void {
    if ('hijack' in response) response.hijack();
    const raw = 'raw' in request ? request.raw : request;
    void router.handle(raw, 'hijack' in response ? response.raw : response, request.body, next);
  }

  return Object.assign(handle, {
    registry: backend.metrics.registry,
    ready: () => backend.ready,
    schema: () => backend.ready.then(async () => (await backend.awaitServed()).graph.schema),
    close(): Promise<void> {
      closed ??= router.close().finally(() => backend.close());
      return closed;
    },
  });
}

/** A plugin may throw as it starts, and the caller then has no gateway to close. */
function createRouter(settings: Settings, backend: Backend): Router {
  try {
    return new Router(settings, backend);
  } catch (error) {
    backend.close();
    throw error;
  }
}

function warnOfClearText({ startTls, tls, logger }: Settings, endpoints: readonly Endpoint[]): void {
  for (const { url, host, ldaps } of endpoints) {
    if (ldaps || startTls) {
      if (tls?.rejectUnauthorized === false)
        logger.warn({ url }, "the directory's certificate is not verified");
    } else if (!isLoopback(host)) {
      logger.warn({ url }, 'passwords will cross the network in clear text; use ldaps:// or StartTLS');
    }
  }
}
