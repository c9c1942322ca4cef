import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import type { GatewayOptions } from '../../src/server/gateway.ts';
import { authorization, recordLog, startGateway, type TestClient } from '../support/gateway.ts';
import { readEntry, texts } from '../support/ldap-tools.ts';
import { startProxy } from '../support/proxy.ts';
import { startReplicas, type TestSlapd } from '../support/slapd.ts';
import { dnOf, loginOf, person, SERVICE, startDirectory, times, unit, VIEWER } from './fixture.ts';

const WAIT = { timeout: 30_000 };
const PEOPLE = '{ viewer { dn } count(filter: "(objectClass=inetOrgPerson)") }';
const ANSWER = { viewer: { dn: dnOf('ada') }, count: 2 };
const INCREMENT = `mutation {
  updateNode(dn: "${dnOf('ada')}", modifications: [{ operation: INCREMENT, name: "uidNumber", values: ["1"] }]) { dn }
}`;
const ADA = person('ada', { more: 'objectClass: extensibleObject\nuidNumber: 0\n' });
let slapd: TestSlapd;

const counter = async () => Number(texts(await readEntry(slapd, dnOf('ada')), 'uidNumber')[0]);
const statusOf = async (url: string) => (await fetch(url)).status;

async function behindProxy(options: Partial<GatewayOptions> = {}) {
  const proxy = await startProxy(slapd.url);
  const api = await startGateway({ url: proxy.url, ...SERVICE, ...options });
  const ada = api.as(loginOf('ada'));
  await ada.data(VIEWER);
  proxy.requests.length = 0;
  const send = (query: string, signal?: AbortSignal) =>
    fetch(api.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...authorization(loginOf('ada')) },
      body: JSON.stringify({ query }),
      signal,
    });
  return { proxy, api, ada, send, [Symbol.asyncDispose]: () => proxy.stop().then(api.stop) };
}

/** Reads and writes until stopped. Each request must end in the right answer or the code of an outage. */
function startLoad(client: TestClient, { writers = 2 } = {}) {
  const tally = { reads: 0, writes: 0, unknown: 0, failed: 0 };
  let stopped = false;
  const loops = times(6, async (index) => {
    const writes = index < writers;
    for (let count = 0; count < 5000 && !stopped; count++) {
      const { data, errors } = await client.request(writes ? INCREMENT : PEOPLE);
      const codes: string[] = (errors ?? []).map(
        ({ extensions }: { extensions: { code: string } }) => extensions.code,
      );
      for (const code of codes)
        expect(['UNAVAILABLE', 'TIMEOUT', writes && 'OUTCOME_UNKNOWN']).toContain(code);
      if (errors) tally[codes.includes('OUTCOME_UNKNOWN') ? 'unknown' : 'failed']++;
      else tally[writes ? 'writes' : 'reads']++;
      if (!errors && !writes) expect(data).toEqual(ANSWER);
    }
  });
  const ended = Promise.all(loops);
  const until = (holds: () => boolean) => Promise.race([ended, vi.waitUntil(holds, WAIT)]);
  return {
    tally,
    until,
    progress() {
      const { reads } = tally;
      return until(() => tally.reads > reads + 10);
    },
    stop() {
      stopped = true;
      return ended;
    },
  };
}

beforeAll(async () => {
  slapd = await startDirectory(['bob'], { ldif: ADA });
});

afterAll(() => slapd?.stop());

test('cuts, stalls, fragments and a crash under load give right answers or codes, and no write twice', async () => {
  await using link = await behindProxy({ timeout: 500, connectTimeout: 500 });
  const { proxy, ada } = link;
  const before = await counter();
  const load = startLoad(ada);
  const failure = () => {
    const { failed } = load.tally;
    return load.until(() => load.tally.failed > failed);
  };
  const faults = [
    () => proxy.cut(),
    () => proxy.cutAfter('modify'),
    () => proxy.cutBefore('modify'),
    () => proxy.cutAfter('search'),
    () => Promise.all([proxy.cutAfter('bind'), proxy.cut()]),
    () => proxy.fragment(3),
    () => proxy.cutAfter('modify'),
    () => proxy.fragment(Infinity),
    async () => {
      proxy.stall('responses');
      await failure();
      proxy.resume();
    },
    async () => {
      await slapd.kill();
      await failure();
      await slapd.restart();
    },
  ];
  for (const fault of faults) {
    await fault();
    await load.progress();
  }
  await load.stop();
  const { writes, unknown } = load.tally;
  const applied = (await counter()) - before;
  expect(unknown).toBeGreaterThanOrEqual(3);
  expect(applied).toBeGreaterThanOrEqual(writes + 2);
  expect(applied).toBeLessThan(writes + unknown);
  expect(proxy.count('modify')).toBeLessThanOrEqual(writes + unknown);
  await vi.waitFor(async () => expect(await ada.data(PEOPLE)).toEqual(ANSWER), WAIT);
});

test('reads go on when one of two replicas is killed', async () => {
  const replicas = await startReplicas({ ldif: unit('people') + ADA + person('bob') });
  await using first = replicas[0];
  await using second = replicas[1];
  await using api = await startGateway({ url: `${first.url},${second.url}` });
  const load = startLoad(api.as(loginOf('ada')), { writers: 0 });
  await load.progress();
  await first.kill();
  await load.progress();
  await first.restart();
  await second.kill();
  await load.progress();
  await load.stop();
  expect(load.tally.failed).toBe(0);
});

test('starts while the directory is down, and /readyz follows it', async () => {
  await using proxy = await startProxy(slapd.url);
  proxy.refuse();
  await using api = await startGateway({ url: proxy.url, reconnectAttempts: 0 }, { waitUntilReady: false });
  const ready = () => statusOf(`${api.origin}/readyz`);
  expect([await statusOf(`${api.origin}/healthz`), await ready()]).toEqual([200, 503]);
  expect(await api.request(VIEWER)).toMatchObject({
    status: 503,
    errors: [{ extensions: { code: 'UNAVAILABLE' } }],
  });
  proxy.refuse(false);
  await api.gateway.ready();
  expect(await ready()).toBe(200);
  proxy.refuse();
  proxy.cut();
  expect(await ready()).toBe(503);
  expect((await api.as(loginOf('ada')).request(VIEWER)).status).toBe(503);
  proxy.refuse(false);
  await expect.poll(ready, WAIT).toBe(200);
});

test.each([
  [{ ...SERVICE, password: 'wrong' }, /name or password is wrong/],
  [{ classes: ['noSuchClass'] }, /noSuchClass/],
])('ready rejects on what waiting cannot cure: %j', async (options, message) => {
  await expect(startGateway({ url: slapd.url, ...options })).rejects.toThrow(message);
});

test('closing ends the wait for a directory', async () => {
  await using proxy = await startProxy(slapd.url);
  proxy.stall();
  const api = await startGateway({ url: proxy.url }, { waitUntilReady: false });
  await api.stop();
  await expect(api.gateway.ready()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
});

test('the deadline names its setting, also while a password is checked', async () => {
  await using link = await behindProxy({ limits: { requestTimeout: 1500 } });
  link.proxy.stall('responses');
  const errors = await Promise.all([link.ada.error(PEOPLE), link.api.as(loginOf('bob')).error(PEOPLE)]);
  const timeout = { code: 'TIMEOUT', message: expect.stringContaining('--request-timeout') };
  expect(errors).toMatchObject([timeout, timeout]);
});

test("a client's searches are abandoned when it leaves", async () => {
  await using link = await behindProxy({ timeout: 0 });
  const leaving = new AbortController();
  link.proxy.stall('responses');
  const sent = link.send(VIEWER, leaving.signal).catch(() => {});
  await vi.waitUntil(() => link.proxy.count('search') === 1, WAIT);
  leaving.abort();
  await sent;
  await expect.poll(() => link.proxy.count('abandon'), WAIT).toBe(1);
});

test('a mutation whose client leaves is finished and audited, and a drain waits for it', async () => {
  const log = recordLog();
  await using link = await behindProxy({ logger: log.logger, drainTimeout: 0 });
  const before = await counter();
  const leaving = new AbortController();
  link.proxy.delay(150);
  const twice = INCREMENT.replace(/updateNode.*/, 'a: $& b: $&');
  const sent = link.send(twice, leaving.signal).catch(() => {});
  await vi.waitUntil(() => link.proxy.count() > 0, WAIT);
  leaving.abort();
  await sent;
  await link.api.gateway.close();
  expect(log.named('write')).toMatchObject([{ outcome: 'OK' }, { outcome: 'OK' }]);
  expect(await counter()).toBe(before + 2);
});

test('a drain answers what is running, refuses the rest and closes every connection', async () => {
  await using link = await behindProxy();
  const { proxy, api, ada } = link;
  const feed = await fetch(`${api.url}?query=subscription{changes{kind}}`, {
    headers: { accept: 'text/event-stream' },
  });
  const searches = proxy.count('search');
  proxy.stall('responses');
  const running = ada.data(VIEWER);
  await vi.waitUntil(() => proxy.count('search') > searches, WAIT);
  const closed = api.gateway.close();
  expect(await ada.request(VIEWER)).toMatchObject({ status: 503 });
  expect(await statusOf(`${api.origin}/readyz`)).toBe(503);
  proxy.resume();
  expect(await running).toEqual({ viewer: ANSWER.viewer });
  expect(await feed.text()).toMatch(/UNAVAILABLE[\s\S]*event: complete/);
  await closed;
  await expect.poll(() => proxy.connections.open, WAIT).toBe(0);
});

test('a read that outlasts the drain is told so', async () => {
  await using link = await behindProxy({ drainTimeout: 50 });
  link.proxy.stall('responses');
  const running = link.ada.error(VIEWER);
  await vi.waitUntil(() => link.proxy.count('search') > 0, WAIT);
  await link.api.gateway.close();
  expect(await running).toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining('shutting down'),
  });
});
