import { readFile } from 'node:fs/promises';
import { afterAll, beforeAll, expect } from 'vitest';
import type { GatewayOptions } from '../../../src/server/gateway.ts';
import { type Fields, range, record, unit } from '../../graph/support.ts';
import { recordLog, startGateway } from '../../support/gateway.ts';
import { ldapadd, ldapsearch, readEntry, type Target, texts } from '../../support/ldap-tools.ts';

export const PASSWORD = 'First-Passw0rd';
export const LEADS = ['bob', 'cat', 'dan'];
/** More than one batch. */
export const STAFF = range(120).map((index) => `s${String(index).padStart(3, '0')}`);

type Running = Required<Pick<Target, 'url' | 'baseDn' | 'bindDn' | 'password'>> & {
  readonly tlsUrl?: string;
  readonly caFile?: string;
  stop(): Promise<void>;
};

/** All that the suite may know of a server: how to start it, and what its people and groups are made of. */
export interface Vendor {
  readonly serverType: string;
  start(): Promise<Running>;
  account(name: string): Fields;
  password(password: string): Fields;
  readonly personClass: string;
  readonly groupClass: string;
}

export const STANDARD = {
  account: (uid: string) => ({ uid }),
  password: (userPassword: string) => ({ userPassword }),
  personClass: 'inetOrgPerson',
  groupClass: 'groupOfNames',
};

async function openSite(vendor: Vendor, server: Running) {
  const { baseDn, bindDn, password, caFile } = server;
  const url = server.tlsUrl ?? server.url;
  const witness = { url, baseDn, bindDn, password, caFile };
  const top = `ou=suite,${baseDn}`;
  const personDn = (name: string) => `cn=${name},ou=people,${top}`;
  const groupDn = (name: string) => `cn=${name},ou=groups,${top}`;
  const person = (cn: string, parent: string, fields: Fields = {}) =>
    record(`cn=${cn},${parent}`, {
      objectClass: vendor.personClass,
      cn,
      sn: cn,
      ...vendor.account(cn),
      ...fields,
    });
  const group = (cn: string, parent: string, member: string[]) =>
    record(`cn=${cn},${parent}`, { objectClass: vendor.groupClass, cn, member });
  const [people, groups] = [`ou=people,${top}`, `ou=groups,${top}`];
  await ldapadd(
    witness,
    [
      unit('suite', baseDn),
      ...['people', 'groups', 'empty', 'work'].map((ou) => unit(ou, top)),
      person('ada', people, { displayName: 'Ada Lovelace', title: 'Chief', ...vendor.password(PASSWORD) }),
      ...LEADS.map((name) => person(name, people, { title: 'Lead', manager: personDn('ada') })),
      ...STAFF.map((name, index) =>
        person(name, people, { title: 'Staff', manager: personDn(LEADS[index % 3] ?? '') }),
      ),
      group('staff', groups, STAFF.map(personDn)),
      group('leads', groups, LEADS.map(personDn)),
      group('board', groups, [personDn('ada'), groupDn('leads')]),
      group('all', groups, [groupDn('board'), groupDn('staff')]),
    ].join(''),
  );
  const tls = caFile === undefined ? undefined : { ca: await readFile(caFile, 'utf8') };
  const serve = (options: Partial<GatewayOptions> = {}) =>
    startGateway({ url, tls, bindDn, password, ...options });
  const log = recordLog();
  const api = await serve({ traceSearches: true, logger: log.logger });
  const admin = api.as([bindDn, password]);
  const ada = api.as(['ada', PASSWORD]);
  return {
    ...{ vendor, server, witness, top, personDn, groupDn, person, group, serve, log, api, admin, ada },
    /** A new container for one test's writes, with the entries that `fill` gives. */
    async workspace(name: string, fill: (dn: string) => string = () => '') {
      const dn = `ou=${name},ou=work,${top}`;
      await ldapadd(witness, unit(name, `ou=work,${top}`) + fill(dn));
      return dn;
    },
    /** An attribute as ldapsearch reads it. */
    stored: async (dn: string, name: string) => texts(await readEntry(witness, dn, [name]), name),
    /** A subtree's DNs as ldapsearch finds them. */
    subtree: async (base: string) =>
      folded((await ldapsearch(witness, { base, attributes: ['1.1'] })).map(({ dn }) => dn)),
    /** An ordinary user's query, and how many searches it took. */
    async counted(query: string) {
      const { data, errors, extensions } = await ada.request(query);
      expect(errors).toBeUndefined();
      return { data, searches: extensions.ldap.count };
    },
  };
}

export type Site = Awaited<ReturnType<typeof openSite>>;

/** Starts the server for a test file. The result is filled in before the first test. */
export function useSite(vendor: Vendor): Site {
  const site = {} as Site;
  let server: Running | undefined;
  beforeAll(async () => {
    server = await vendor.start();
    Object.assign(site, await openSite(vendor, server));
  }, 300_000);
  afterAll(async () => {
    await site.api?.stop();
    await server?.stop();
  });
  return site;
}

/** Servers spell attribute types in DNs as they like. */
export function folded(dns: readonly string[]): string[] {
  return dns.map((dn) => dn.toLowerCase()).sort();
}

export function dnsOf({ nodes }: { nodes: { dn: string }[] }): string[] {
  return folded(nodes.map(({ dn }) => dn));
}
