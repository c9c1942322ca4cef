import { compare, mapValues, verdict, withGateways } from '../harness/compare.mjs';
import { person } from '../harness/directory.mjs';
import { dataOf, post } from '../harness/http.mjs';

const level = (below) => `cn title mail${below ? ` directReports { nodes { ${level(below - 1)} } }` : ''}`;
export const ORG_CHART = `{ node(dn: "${person(0).dn}") { ${level(4)} } }`;

const GROUP = `{
  node(dn: "cn=volunteers,ou=groups,dc=example,dc=com") { members { nodes { cn mail manager { cn } } } }
}`;

/** Only dirgraph takes credentials with each request. */
export function asking(query, server, name = 'dirgraph') {
  const login = name === 'dirgraph' ? person(1) : undefined;
  return { server, run: () => post(server.port, { query }, login), answer: dataOf };
}

async function race(directory, title, query, targets, delay) {
  const proxy = delay && (await directory.startDelayProxy(delay));
  const contest = (servers) =>
    compare(
      directory,
      mapValues(servers, (server, name) => asking(query, server, name)),
      { rounds: 31, warmUps: 15 },
    );
  const results = await withGateways(directory, ['dirgraph', 'plain', 'batched'], contest, proxy?.url);
  await proxy?.stop();
  const verdicts = ['plain', 'batched'].map((rival) =>
    verdict(`times as fast as ${rival}`, results[rival].median / results.dirgraph.median, targets[rival]),
  );
  return { title: delay ? `${title}, ${delay} ms each way` : title, results, verdicts };
}

const CHART_TITLE = 'Org chart of 4,681 people';
const GROUP_TITLE = 'Group of 1,000 with managers';

export const orgChart = (directory) =>
  race(directory, CHART_TITLE, ORG_CHART, { plain: { atLeast: 4 }, batched: { atLeast: 3 } });
export const group = (directory) => race(directory, GROUP_TITLE, GROUP, { plain: { atLeast: 5 } });
export const orgChartFar = (directory) => race(directory, CHART_TITLE, ORG_CHART, {}, 5);
export const groupFar = (directory) => race(directory, GROUP_TITLE, GROUP, {}, 5);
