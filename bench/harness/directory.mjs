import { closeSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generateCompany } from '../../dist/demo/company/company.js';
import { PERSON_PASSWORD, personDn, personUid } from '../../dist/demo/company/people.js';
import { findOpenLdap } from '../../dist/demo/slapd/installation.js';
import { isListening } from '../../dist/demo/slapd/ports.js';
import { startSlapd } from '../../dist/demo/slapd/slapd.js';
import { post } from './http.mjs';
import { DIRGRAPH, run, script, startServer } from './processes.mjs';

export const PEOPLE = 'ou=people,dc=example,dc=com';

export const person = (index) => ({ name: personUid(index), dn: personDn(index), password: PERSON_PASSWORD });

const scratch = mkdtempSync(join(tmpdir(), 'dirgraph-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
export const scratchFile = (name) => join(scratch, name);

/** Runs a command with its output in a file. */
export async function into(file, start) {
  const stdout = openSync(file, 'w');
  try {
    return await start({ stdout });
  } finally {
    closeSync(stdout);
  }
}

/** The demo's slapd, with its indexes and access rules. It does not flush writes to disk. Empty without `people`. */
export async function startDirectory(people, options) {
  const slapd = await startSlapd({
    seed: people && generateCompany({ people }),
    ...options,
    modules: ['back_monitor'],
    globalConfig: ['database monitor'],
  });
  const { env } = await findOpenLdap();
  const admin = { name: slapd.adminDn, dn: slapd.adminDn, password: slapd.adminPassword };
  const settings = (login, url = slapd.url) => ({
    LDAP_URL: url,
    LDAP_BASE_DN: slapd.baseDn,
    LDAP_BIND_DN: login.dn,
    LDAP_BIND_PASSWORD: login.password,
  });
  const tool = (name, login, args, options) =>
    run(name, ['-x', '-H', slapd.url, '-D', login.dn, '-w', login.password, ...args], { env, ...options });
  const ldapsearch = (login, args, options) =>
    tool('ldapsearch', login, ['-LLL', '-o', 'ldif-wrap=no', ...args], options);
  return {
    people,
    admin,
    tool,
    ldapsearch,
    stop: slapd.stop,
    command: (args, options) =>
      run(process.execPath, [DIRGRAPH, ...args], { env: settings(admin), ...options }),

    /** Searches and writes so far, by slapd's own count. Each call is itself one search. */
    async operations() {
      const filter = '(|(cn=Search)(cn=Add)(cn=Modify)(cn=Delete)(cn=Extended))';
      const { output } = await ldapsearch(admin, [
        '-b',
        'cn=Operations,cn=Monitor',
        filter,
        'monitorOpInitiated',
      ]);
      return [...output.matchAll(/Initiated: (\d+)/g)].reduce((sum, [, count]) => sum + Number(count), 0);
    },

    /** `name` is dirgraph or a rival. All read as the same ordinary user, so the same access rules apply. */
    startGateway(name, url) {
      const args = name === 'dirgraph' ? [DIRGRAPH, 'serve'] : [script(`rivals/${name}.mjs`)];
      const query = `{ node(dn: "${PEOPLE}") { dn } }`;
      return startServer(args, settings(person(1), url), (port) => post(port, { query }));
    },

    async startDelayProxy(milliseconds) {
      const settings = { TARGET_PORT: new URL(slapd.url).port, DELAY_MS: milliseconds };
      const proxy = await startServer([script('harness/delay-proxy.mjs')], settings, (port) =>
        isListening({ host: '127.0.0.1', port }),
      );
      return { ...proxy, url: `ldap://127.0.0.1:${proxy.port}` };
    },
  };
}
