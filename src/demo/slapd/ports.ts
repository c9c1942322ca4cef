import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type NetConnectOpts } from 'node:net';
import { badInput } from '../../syntax/errors.ts';

/** A port that was free a moment ago: the one wanted, or any. */
export async function freePort(host = '127.0.0.1', wanted = 0): Promise<number> {
  const server = createServer();
  try {
    await once(server.listen(wanted, host), 'listening');
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code;
    const where = wanted === 0 ? host : `port ${wanted} of ${host}`;
    throw badInput(`OpenLDAP cannot listen on ${where} (${reason}). Choose another.`, { cause });
  }
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export function isListening(address: NetConnectOpts): Promise<boolean> {
  const socket = connect(address);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** The address at which this machine reaches a server that listens on `host`. */
export function reachable(host: string): string {
  if (host === '0.0.0.0') return '127.0.0.1';
  return host === '::' ? '::1' : host;
}

export function urlOf(scheme: 'ldap' | 'ldaps', host: string, port: number): string {
  return `${scheme}://${host.includes(':') ? `[${host}]` : host}:${port}`;
}
