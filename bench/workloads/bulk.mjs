import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { compare, verdict, withGateways } from '../harness/compare.mjs';
import { into, PEOPLE, person, scratchFile } from '../harness/directory.mjs';
import { dataOf, post } from '../harness/http.mjs';
import { summarise, timed } from '../harness/stats.mjs';
import { asking } from './graphs.mjs';
import { LOOK_UP } from './look-ups.mjs';

const FIELDS = ['cn', 'title', 'mail'];

function everyone(server) {
  const query = `{ node(dn: "${PEOPLE}") { children { nodes { ${FIELDS.join(' ')} } } } }`;
  return { ...asking(query, server), answer: (chunks) => dataOf(chunks).node.children.nodes };
}

export function inPages(server, size, orderBy) {
  const query = `query ($after: String, $orderBy: [Order!]) {
    node(dn: "${PEOPLE}") {
      children(first: ${size}, after: $after, orderBy: $orderBy) {
        nodes { ${FIELDS.join(' ')} }
        pageInfo { hasNextPage endCursor }
      }
    }
  }`;
  async function run() {
    const pages = [];
    for (let after, more = true; more; ) {
      const { nodes, pageInfo } = dataOf(
        await post(server.port, { query, variables: { after, orderBy } }, person(1)),
      ).node.children;
      pages.push(nodes);
      after = pageInfo.endCursor;
      more = pageInfo.hasNextPage;
    }
    return pages;
  }
  return { server, run, answer: (pages) => pages.flat() };
}

function readLdif(file) {
  const valuesOf = (record, name) =>
    [...record.matchAll(new RegExp(`^${name}:(:?) (.*)$`, 'gm'))].map(([, base64, text]) =>
      base64 ? Buffer.from(text, 'base64').toString() : text,
    );
  const records = readFileSync(file, 'utf8').trim().split('\n\n');
  return records.map((record) => Object.fromEntries(FIELDS.map((name) => [name, valuesOf(record, name)])));
}

export function oneRequest(directory) {
  const file = scratchFile('people.ldif');
  const args = ['-b', PEOPLE, '-s', 'one', '(objectClass=*)', ...FIELDS];
  const ldapsearch = {
    run: () => into(file, (options) => directory.ldapsearch(person(1), args, options)),
    answer: () => readLdif(file),
  };
  return withGateways(directory, ['dirgraph'], async ({ dirgraph }) => {
    const results = await compare(
      directory,
      { dirgraph: everyone(dirgraph), ldapsearch },
      { rounds: 11, warmUps: 2 },
    );
    const verdicts = [
      verdict("times ldapsearch's time", results.dirgraph.median / results.ldapsearch.median, {
        atMost: 1.5,
      }),
      verdict('MB', results.dirgraph.megabytes, { atMost: 500 }),
    ];
    return { title: 'All people in one request', results, verdicts };
  });
}

export function paged(directory) {
  return withGateways(directory, ['dirgraph'], async ({ dirgraph }) => {
    const contestants = {
      'one request': everyone(dirgraph),
      unsorted: inPages(dirgraph, 1000),
      sorted: inPages(dirgraph, 1000, [{ attribute: 'cn' }]),
    };
    const results = await compare(directory, contestants, { rounds: 7, warmUps: 1 });
    const verdicts = ['unsorted', 'sorted'].map((name) =>
      verdict(`times one request, ${name}`, results[name].median / results['one request'].median, {
        atMost: 3,
      }),
    );
    return { title: 'All people in pages of 1,000', results, verdicts };
  });
}

export function fairness(directory) {
  return withGateways(directory, ['dirgraph'], async ({ dirgraph }) => {
    const large = everyone(dirgraph);
    const small = asking(LOOK_UP, dirgraph);
    await Promise.all([large.run(), small.run()]);
    const slowest = [];
    for (let round = 0; round < 11; round++) {
      let running = true;
      const done = large.run().finally(() => {
        running = false;
      });
      const waits = [];
      for (; running; await delay(5)) waits.push(await timed(small.run));
      await done;
      slowest.push(Math.max(...waits));
    }
    const result = summarise(slowest);
    const verdicts = [verdict('ms', result.median, { atMost: 100 })];
    return { title: 'Slowest look-up during that request', results: { dirgraph: result }, verdicts };
  });
}
