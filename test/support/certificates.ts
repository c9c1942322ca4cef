import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { promisify } from 'node:util';
import { Workspace } from '../../src/demo/slapd/workspace.ts';

export interface Certificate {
  readonly certFile: string;
  readonly keyFile: string;
  /** The signing authority's certificate, so that the whole object serves as slapd's `tls` option. */
  readonly caFile: string;
  readonly cert: string;
  readonly key: string;
}

export interface Authority extends AsyncDisposable {
  readonly caFile: string;
  readonly ca: string;
  /** For these host names and addresses. Default: localhost and 127.0.0.1. */
  server(names?: readonly string[]): Promise<Certificate>;
  /** The subject is in openssl's order: `/DC=com/DC=example/UID=ada` is `uid=ada,dc=example,dc=com`. */
  client(subject: string): Promise<Certificate>;
  /** Removes the files. */
  close(): Promise<void>;
}

const NEW_KEY = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes'];
const openssl = (...args: string[]) => promisify(execFile)('openssl', args);

export async function createAuthority(): Promise<Authority> {
  const workspace = await Workspace.create();
  const caFile = workspace.path('ca.pem');
  const caKey = workspace.path('ca.key');
  const name = `/CN=Test authority ${randomBytes(4).toString('hex')}`;
  await openssl('req', '-x509', ...NEW_KEY, '-days', '2', '-subj', name, '-keyout', caKey, '-out', caFile);

  async function issue(subject: string, extensions: string[]): Promise<Certificate> {
    const serial = `0x${randomBytes(8).toString('hex')}`;
    const file = (kind: string) => workspace.path(`${serial}.${kind}`);
    const [certFile, keyFile] = [file('pem'), file('key')];
    await writeFile(file('ext'), ['basicConstraints=CA:FALSE', ...extensions].join('\n'));
    await openssl('req', '-new', ...NEW_KEY, '-subj', subject, '-keyout', keyFile, '-out', file('csr'));
    const signer = ['-CA', caFile, '-CAkey', caKey, '-set_serial', serial, '-days', '2'];
    await openssl('x509', '-req', '-in', file('csr'), ...signer, '-extfile', file('ext'), '-out', certFile);
    const [cert, key] = await Promise.all([readFile(certFile, 'utf8'), readFile(keyFile, 'utf8')]);
    return { certFile, keyFile, caFile, cert, key };
  }

  return {
    caFile,
    ca: await readFile(caFile, 'utf8'),
    server(names = ['localhost', '127.0.0.1']) {
      const alternatives = names.map((host) => `${isIP(host) ? 'IP' : 'DNS'}:${host}`);
      return issue(`/CN=${names[0]}`, ['extendedKeyUsage=serverAuth', `subjectAltName=${alternatives}`]);
    },
    client: (subject) => issue(subject, ['extendedKeyUsage=clientAuth']),
    close: () => workspace.close(),
    [Symbol.asyncDispose]: () => workspace.close(),
  };
}
