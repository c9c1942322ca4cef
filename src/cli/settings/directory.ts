import { certificateFile, choice, dn, pemFile, text, time, toggle, urls, whole } from './kinds.ts';
import { type Group, group } from './setting.ts';

export const CONNECTION: Group = group('Connection', 'LDAP', [
  [
    'url',
    'gateway.url',
    urls,
    'The directory, as ldap:// or ldaps://. Several, separated by commas, fail over.',
  ],
  [
    'base-dn',
    'gateway.baseDn',
    dn,
    'Nothing outside it is read or written. Unset, it comes from the root DSE.',
  ],
  ['bind-dn', 'gateway.bindDn', text('dn'), 'The service account. Unset, dirgraph binds anonymously.'],
  [
    'bind-password',
    'gateway.password',
    text('password'),
    "The service account's password.",
    { secret: true },
  ],
  [
    'start-tls',
    'gateway.startTls',
    toggle,
    'Secures an ldap:// connection with StartTLS.',
    { fallback: 'false' },
  ],
  ['ca-file', 'gateway.tls.ca', certificateFile, "The authorities to trust, in PEM, in place of Node's own."],
  ['cert-file', 'gateway.tls.cert', certificateFile, 'A client certificate, in PEM.'],
  ['key-file', 'gateway.tls.key', pemFile, "The client certificate's private key, in PEM."],
  [
    'key-passphrase',
    'gateway.tls.passphrase',
    text('passphrase'),
    'Opens an encrypted private key.',
    { secret: true },
  ],
  [
    'sasl-external',
    'gateway.saslExternal',
    toggle,
    'Makes the client certificate the service account.',
    { fallback: 'false' },
  ],
  [
    'tls-server-name',
    'gateway.tls.servername',
    text('name'),
    "The name to expect in the certificate, if not the URL's host.",
  ],
  [
    'tls-min-version',
    'gateway.tls.minVersion',
    choice('version', 'TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'),
    'The oldest TLS to accept.',
    { fallback: 'TLSv1.2' },
  ],
  ['tls-ciphers', 'gateway.tls.ciphers', text('list'), "An OpenSSL cipher list, in place of Node's."],
  [
    'tls-verify',
    'gateway.tls.rejectUnauthorized',
    toggle,
    "Verifies the directory's certificate and host name.",
    { fallback: 'true' },
  ],
  [
    'connect-timeout',
    'gateway.connectTimeout',
    time,
    'For TCP, TLS and the bind together.',
    { fallback: '5s' },
  ],
  [
    'reconnect-attempts',
    'gateway.reconnectAttempts',
    whole(0),
    'Further rounds over all URLs after the first fails.',
    { fallback: '2' },
  ],
  [
    'timeout',
    'gateway.timeout',
    time,
    'The longest that the directory may stay silent on an operation; 0 for no limit.',
    { fallback: '30s' },
  ],
]);

export const ACCOUNTS: Group = group('Accounts', 'LDAP', [
  [
    'account-domain',
    'gateway.accounts.domain',
    text('domain'),
    'As in name@example.com. Unset, it comes from the base DN.',
  ],
  [
    'account-short-domain',
    'gateway.accounts.shortDomain',
    text('name'),
    "As in EXAMPLE\\name. Unset, it is the server's or the domain's first label.",
  ],
  [
    'account-filter',
    'gateway.accounts.filter',
    text('filter'),
    'Finds an account, with %s for its name. Unset, it tests uid or sAMAccountName.',
  ],
  [
    'account-form',
    'gateway.accounts.form',
    choice('form', 'dn', 'username', 'backslash', 'principal'),
    'What names are converted to: dn, username, backslash or principal.',
    { fallback: 'username' },
  ],
  [
    'account-split-domain',
    'gateway.accounts.splitDomain',
    toggle,
    'Takes @ and \\ to set off a domain. Turn it off for e-mail logins.',
    { fallback: 'true' },
  ],
  [
    'bind-requires-dn',
    'gateway.accounts.bindRequiresDn',
    toggle,
    "Looks up a name's DN before a bind. Unset, everywhere but on Active Directory.",
  ],
]);
