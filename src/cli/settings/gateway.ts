import { choice, list, text, time, toggle, whole } from './kinds.ts';
import { type Group, group } from './setting.ts';

export const DEFAULT_HOST = '127.0.0.1';
export const DEFAULT_PORT = 4000;
/** Longer than nginx and most load balancers keep an idle connection, so that they close it first. */
export const DEFAULT_KEEP_ALIVE_MS = 75_000;

export const HTTP: Group = group('HTTP', 'DIRGRAPH', [
  ['host', 'http.host', text('address'), 'The address to listen on.', { fallback: DEFAULT_HOST }],
  [
    'port',
    'http.port',
    whole(0, 65_535),
    'The port to listen on; 0 for a free one.',
    { fallback: String(DEFAULT_PORT), variable: 'PORT' },
  ],
  ['base-path', 'gateway.basePath', text('path'), 'A path that all routes are under, such as /directory.'],
  ['allowed-origins', 'gateway.allowedOrigins', list('origins'), 'Origins whose pages may call the API.'],
  [
    'allowed-hosts',
    'gateway.allowedHosts',
    list('names'),
    'Host names to accept beside localhost; * for any. Unset, only loopback is checked.',
  ],
  [
    'trust-proxy',
    'gateway.trustProxy',
    whole(0, 32),
    'How many proxies in front add to X-Forwarded-For.',
    { fallback: '0' },
  ],
  ['graphiql', 'gateway.graphiql', toggle, 'Serves GraphiQL at /graphql.', { fallback: 'true' }],
  ['explorer', 'gateway.explorer', toggle, 'Serves the explorer at /.', { fallback: 'true' }],
  ['introspection', 'gateway.introspection', toggle, 'Answers introspection queries.', { fallback: 'true' }],
  ['metrics', 'gateway.metrics', toggle, 'Serves Prometheus metrics at /metrics.', { fallback: 'true' }],
  [
    'trace-searches',
    'gateway.traceSearches',
    toggle,
    "Lists a request's searches in extensions.ldap. On in the demo.",
    { fallback: 'false' },
  ],
  [
    'keep-alive-timeout',
    'http.keepAliveTimeout',
    time,
    'How long an idle HTTP connection stays open.',
    { fallback: time.format(DEFAULT_KEEP_ALIVE_MS) },
  ],
  [
    'drain-timeout',
    'gateway.drainTimeout',
    time,
    'How long running reads may go on after SIGTERM.',
    { fallback: '10s' },
  ],
  [
    'log-level',
    'logLevel',
    choice('level', 'debug', 'info', 'warn', 'error', 'silent'),
    'debug, info, warn, error or silent. The demo starts at warn.',
    { fallback: 'info' },
  ],
  [
    'schema-poll-interval',
    'gateway.schemaPollInterval',
    time,
    'How often to look for a changed subschema; 0 for never.',
    { fallback: '1m' },
  ],
]);

export const WORKERS: Group = group('Processes', 'DIRGRAPH', [
  ['workers', 'workers', whole(1, 256), 'How many processes serve the port.', { fallback: '1' }],
]);

export const IDENTITY: Group = group('Identity', 'DIRGRAPH', [
  [
    'anonymous',
    'gateway.anonymous',
    choice('mode', 'anonymous', 'deny', 'service'),
    'What a request without credentials runs as: anonymous, deny, or service, which only reads.',
    { fallback: 'anonymous' },
  ],
  [
    'secret',
    'gateway.secret',
    list('secrets'),
    'Seals tokens: 32 characters or more. Of several, the first seals and all open. Unset, it is random for each start.',
    { secret: true },
  ],
  [
    'token-lifetime',
    'gateway.tokenLifetime',
    time,
    'How long a token from login is valid.',
    { fallback: '1h' },
  ],
  [
    'max-bind-age',
    'gateway.maxBindAge',
    time,
    'A changed password or a locked account ends access within this time; at most 1m.',
    { fallback: '30s' },
  ],
]);

export const SSO: Group = group('Single sign-on', 'DIRGRAPH', [
  ['sso-issuer', 'gateway.sso.issuer', text('issuer'), 'The iss that a JWT must have.'],
  ['sso-audience', 'gateway.sso.audience', text('audience'), 'The aud that it must have.'],
  ['sso-jwks-url', 'gateway.sso.jwksUrl', text('url'), 'Where the issuer publishes its keys.'],
  [
    'sso-claim',
    'gateway.sso.claim',
    text('name'),
    'The claim that holds the account name.',
    { fallback: 'sub' },
  ],
  [
    'sso-algorithms',
    'gateway.sso.algorithms',
    list('names'),
    'The signature algorithms to accept.',
    { fallback: 'RS256,ES256' },
  ],
]);

export const WRITES: Group = group('Writes', 'DIRGRAPH', [
  [
    'transactions',
    'gateway.transactions',
    toggle,
    "Uses the server's transactions for work on many entries.",
    { fallback: 'true' },
  ],
]);

export const SCHEMA: Group = group('Schema', 'DIRGRAPH', [
  ['read-only', 'gateway.readOnly', toggle, 'Leaves out the mutations that write.', { fallback: 'false' }],
  [
    'classes',
    'gateway.classes',
    list('names'),
    'Gives fields only to the attributes of these object classes.',
  ],
  [
    'single-valued',
    'gateway.singleValued',
    list('names'),
    'Many-valued attributes whose field holds just the first value.',
  ],
  [
    'config-attributes',
    'gateway.configAttributes',
    toggle,
    'Gives fields to the attributes that configure the server itself.',
    { fallback: 'false' },
  ],
  [
    'reveal-passwords',
    'gateway.revealPasswords',
    toggle,
    'Lets callers read and filter by password attributes, as far as the directory allows.',
    { fallback: 'false' },
  ],
  [
    'secret-attributes',
    'gateway.secretAttributes',
    list('names'),
    'Further attributes to withhold as passwords are.',
  ],
]);
