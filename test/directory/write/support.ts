import { expect } from 'vitest';
import { discover } from '../../../src/directory/read/discover.ts';
import { ServerInfo } from '../../../src/directory/server-info.ts';
import { Session } from '../../../src/directory/session.ts';
import { LdapError } from '../../../src/syntax/errors.ts';
import { Connector } from '../../../src/wire/connector.ts';
import { Credential } from '../../../src/wire/credential.ts';
import { Pool } from '../../../src/wire/pool.ts';
import { ldapsearch, type Target, ToolError } from '../../support/ldap-tools.ts';

export const BASE = 'dc=example,dc=com';

/** slapd.conf lines that keep something out of the root DSE, as if the server lacked it. */
export const hidden = (attribute: string, oid: string) =>
  `access to dn.base="" attrs=${attribute} val/objectIdentifierMatch=${oid} by * none`;
export const SHOW_THE_REST = ['access to dn.base="" by * read', 'access to dn.base="cn=Subschema" by * read'];
export const NO_TRANSACTIONS = hidden('supportedExtension', '1.3.6.1.1.21.1');
export const NO_ASSERTIONS = hidden('supportedControl', '1.3.6.1.1.12');

/** `known` saves reading the subschema again. */
export async function connect({ url, bindDn = '', password = '' }: Target, known?: ServerInfo) {
  const pool = new Pool(new Connector({ url }));
  const first = new Session({
    pool,
    server: ServerInfo.unknown,
    credential: Credential.simple(bindDn, password),
  });
  return { session: first.with({ server: known ?? (await discover(first)) }), close: () => pool.close() };
}

export const unit = (dn: string, ...lines: string[]) =>
  [`dn: ${dn}`, 'objectClass: organizationalUnit', `ou: ${/^ou=([^,]*)/.exec(dn)?.[1]}`, ...lines, '\n'].join(
    '\n',
  );

export const person = (dn: string, ...lines: string[]) =>
  [
    `dn: ${dn}`,
    'objectClass: inetOrgPerson',
    `cn: ${/^cn=([^,]*)/.exec(dn)?.[1]}`,
    'sn: s',
    ...lines,
    '\n',
  ].join('\n');

/** What ldapsearch finds at and under `base`, by DN relative to it, with each value's bytes. */
export async function snapshot(target: Target, base: string, attributes = ['*', 'ref']) {
  const entries = await ldapsearch(target, { base, attributes, args: ['-M'] }).catch((error) => {
    if (error instanceof ToolError && error.ldapCode === 32) return [];
    throw error;
  });
  const baseLength = entries.reduce((least, { dn }) => Math.min(least, dn.length), Number.POSITIVE_INFINITY);
  return Object.fromEntries(
    entries.map(({ dn, attributes }) => [
      dn.slice(0, Math.max(0, dn.length - baseLength - 1)),
      Object.fromEntries(
        Object.entries(attributes).map(([name, values]) => [
          name,
          values.map((value) => value.toString('latin1')),
        ]),
      ),
    ]),
  );
}

export async function failure(work: Promise<unknown>) {
  const error = await work.then(
    () => undefined,
    (thrown: unknown) => thrown,
  );
  expect(error).toBeInstanceOf(LdapError);
  return error as LdapError;
}

export function people(parent: string, count: number) {
  return Array.from({ length: count }, (_, index) => person(`cn=p${index},${parent}`)).join('');
}
