import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { ServerInfo } from '../../src/directory/server-info.ts';
import { Filter } from '../../src/syntax/filter/filter.ts';
import { addressOf } from '../../src/wire/address.ts';
import { Connection } from '../../src/wire/connection.ts';
import { Connector } from '../../src/wire/connector.ts';
import { Credential } from '../../src/wire/credential.ts';
import { parseEndpoint } from '../../src/wire/endpoint.ts';
import { EntryDecoder } from '../../src/wire/protocol/entry-decoder.ts';
import { searchRequest } from '../../src/wire/protocol/requests.ts';
import { BASE, times, unit } from '../server/fixture.ts';
import { type Authority, createAuthority } from '../support/certificates.ts';
import { startProxy } from '../support/proxy.ts';
import { startTestSlapd, type TestSlapd } from '../support/slapd.ts';

const ENTRIES = 3000;
let authority: Authority;
let slapd: TestSlapd;

const unitName = (index: number) => `${index}`.padStart(100, 'u');
const searchesDone = () => readFileSync(slapd.logFile, 'utf8').split(`nentries=${ENTRIES} `).length - 1;

beforeAll(async () => {
  authority = await createAuthority();
  const ldif = times(ENTRIES, (index) => unit(unitName(index))).join('');
  slapd = await startTestSlapd({ ldif, indexed: false, tls: await authority.server() });
});
afterAll(() => Promise.all([slapd?.stop(), authority?.close()]));

test.each(['clear text', 'LDAPS', 'StartTLS'])(
  'over %s, a long result is read many entries at a time, with other work let in between',
  async (transport) => {
    await using proxy = await startProxy(transport === 'LDAPS' ? `${slapd.tlsUrl}` : slapd.url);
    const options = { url: proxy.url, startTls: transport === 'StartTLS', tls: { ca: authority.ca } };
    const connection = await new Connector(options).connect(
      Credential.anonymous,
      new AbortController().signal,
    );
    const entriesByTurn: number[] = [];
    let entries = 0;
    const entry = () => {
      if (entries++ > 0) return;
      setImmediate(() => {
        entriesByTurn.push(entries);
        entries = 0;
      });
    };
    // The proxy holds the whole result back, so that the server's pace does not count.
    const before = searchesDone();
    proxy.stall('responses');
    const result = connection.send({
      request: searchRequest({ base: BASE, scope: 'one', filter: Filter.all, attributes: ['ou'] }),
      search: { decoder: new EntryDecoder(ServerInfo.unknown.subschema), listener: { entry } },
      timeout: 0,
    });
    await vi.waitUntil(() => searchesDone() > before, { timeout: 30_000 });
    proxy.resume();
    await result;
    await vi.waitUntil(() => entries === 0);
    connection.close();
    expect(entriesByTurn.reduce((sum, count) => sum + count)).toBe(ENTRIES);
    expect(entriesByTurn.length).toBeLessThan(ENTRIES / 20);
    expect(Math.max(...entriesByTurn)).toBeLessThan(ENTRIES / 3);
  },
);

test('entries gather while many batches are open, and a few batches never wait', async () => {
  const endpoint = parseEndpoint(slapd.url);
  const socket = connect(endpoint.port, endpoint.host);
  const connection = new Connection(socket, addressOf(endpoint, endpoint.host));
  const filter = Filter.or(...times(100, (index) => Filter.equals('ou', unitName(index))));
  const [pause, entry] = [vi.fn(), vi.fn()];
  socket.on('pause', pause);
  const batches = (count: number, signal?: AbortSignal) =>
    Promise.allSettled(
      times(count, () =>
        connection.send({
          request: searchRequest({ base: BASE, scope: 'one', filter, attributes: ['ou'] }),
          search: { decoder: new EntryDecoder(ServerInfo.unknown.subschema), listener: { entry } },
          timeout: 0,
          signal,
        }),
      ),
    );
  await batches(8);
  expect(entry).toHaveBeenCalledTimes(800);
  expect(pause).toHaveBeenCalled();

  // Neither those nor abandoned ones still count.
  const leaving = new AbortController();
  const abandoned = batches(8, leaving.signal);
  leaving.abort();
  await abandoned;
  await batches(1);
  pause.mockClear();
  await batches(3);
  connection.close();
  expect(entry).toHaveBeenCalledTimes(1200);
  expect(pause).not.toHaveBeenCalled();
});
