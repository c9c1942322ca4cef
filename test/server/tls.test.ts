import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Authority, createAuthority } from '../support/certificates.ts';
import { startGateway } from '../support/gateway.ts';
import { startProxy } from '../support/proxy.ts';
import type { TestSlapd } from '../support/slapd.ts';
import { dnOf, loginOf, SERVICE, startDirectory, VIEWER } from './fixture.ts';

let authority: Authority;
let slapd: TestSlapd;
let misnamed: TestSlapd;

beforeAll(async () => {
  authority = await createAuthority();
  slapd = await startDirectory(['ada'], {
    tls: { ...(await authority.server()), clientCertificates: 'optional' },
    globalConfig: ['security tls=1'],
    access: ['access to attrs=userPassword by anonymous auth', 'access to * by users read'],
  });
  misnamed = await startDirectory([], { tls: await authority.server(['ldap.invalid']) });
});

afterAll(() => Promise.all([slapd?.stop(), misnamed?.stop(), authority?.close()]));

describe.each([
  ['LDAPS', false],
  ['StartTLS', true],
])('%s', (_name, startTls) => {
  const urlOf = ({ url, tlsUrl = '' }: TestSlapd) => (startTls ? url : tlsUrl);

  test.each([
    ['an untrusted certificate', () => slapd, () => undefined],
    ['a wrong host name', () => misnamed, () => authority.ca],
  ])('%s is refused before a password is sent', async (_what, server, ca) => {
    const operations = server().countOperations();
    const starting = startGateway({ url: urlOf(server()), startTls, tls: { ca: ca() }, ...SERVICE });
    await expect(starting).rejects.toThrow(/certificate is refused/);
    expect(operations.count('bind')).toBe(0);
  });

  test('TLS and identity are restored after the connections are dropped', async () => {
    await using proxy = await startProxy(urlOf(slapd));
    await using api = await startGateway({ url: proxy.url, startTls, tls: { ca: authority.ca }, ...SERVICE });
    for (let round = 0; round < 3; round++) {
      expect(await api.as(loginOf('ada')).data(VIEWER)).toEqual({ viewer: { dn: dnOf('ada') } });
      proxy.cut();
    }
    expect(proxy.count()).toBe(proxy.count('extended'));
  });
});

test('a client certificate can be the service account, which nobody may act as', async () => {
  const { cert, key } = await authority.client('/DC=com/DC=example/CN=gateway');
  await using api = await startGateway({
    url: slapd.tlsUrl ?? '',
    tls: { ca: authority.ca, cert, key },
    saslExternal: true,
    identity: ({ headers }) => ({ actAs: headers.authorization?.slice('Bearer '.length) ?? '' }),
  });
  expect(await api.as({ token: 'ada' }).data(VIEWER)).toEqual({ viewer: { dn: dnOf('ada') } });
  expect((await api.as({ token: 'gateway' }).request(VIEWER)).status).toBe(401);
});
