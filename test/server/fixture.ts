import type { TestGateway } from '../support/gateway.ts';
import { startTestSlapd, type TestSlapdOptions } from '../support/slapd.ts';

export const BASE = 'dc=example,dc=com';
export const SERVICE = { bindDn: `cn=gateway,${BASE}`, password: 'service-secret' };
export const SECRET = 'a secret that is long enough to seal tokens';
export const VIEWER = '{ viewer { dn } }';
export const LOGIN = `mutation ($username: String!, $password: String!) {
  login(username: $username, password: $password) { token expiresAt accountName viewer { dn } }
}`;

export const dnOf = (uid: string) => `uid=${uid},ou=people,${BASE}`;
export const passwordOf = (uid: string) => `${uid}-pässword:1`;
export const loginOf = (uid: string) => [uid, passwordOf(uid)] as const;
export const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));

const base64 = (text: string) => Buffer.from(text).toString('base64');

export const unit = (name: string) =>
  `dn: ou=${name},${BASE}\nobjectClass: organizationalUnit\nou: ${name}\n\n`;

export function person(uid: string, { dn = dnOf(uid), more = '' } = {}): string {
  const names = ['uid', 'cn', 'sn'].map((type) => `${type}:: ${base64(uid)}\n`).join('');
  return `dn:: ${base64(dn)}\nobjectClass: inetOrgPerson\n${more}${names}userPassword:: ${base64(passwordOf(uid))}\n\n`;
}

const serviceAccount = `dn: ${SERVICE.bindDn}
objectClass: person
objectClass: uidObject
cn: gateway
sn: gateway
uid: gateway
userPassword: ${SERVICE.password}
authzTo: dn.subtree:${BASE}

`;

/** A directory with these people, and a service account that may act as any of them. */
export function startDirectory(uids: readonly string[], { ldif = '', ...options }: TestSlapdOptions = {}) {
  return startTestSlapd({
    ...options,
    globalConfig: ['authz-policy to', ...(options.globalConfig ?? [])],
    ldif: unit('people') + serviceAccount + uids.map((uid) => person(uid)).join('') + ldif,
  });
}

export async function tokenOf(gateway: TestGateway, [username, password]: readonly [string, string]) {
  return { token: (await gateway.data(LOGIN, { username, password })).login.token as string };
}
