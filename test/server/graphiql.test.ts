import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { authorization, startGateway, type TestGateway } from '../support/gateway.ts';
import { ldapsearch } from '../support/ldap-tools.ts';
import { startTestSlapd, type TestSlapd } from '../support/slapd.ts';

const WAIT = { timeout: 30_000 };
let slapd: TestSlapd;
let api: TestGateway;
let browser: Browser;

async function open(search = '') {
  const page = await browser.newPage({ viewport: { width: 1600, height: 1000 } });
  const problems: string[] = [];
  await page.route(
    ({ origin }) => origin !== api.origin,
    (route) => {
      problems.push(route.request().url());
      return route.abort();
    },
  );
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  await page.goto(`${api.origin}/ldap/graphql${search}`);
  await page.locator('.graphiql-query-editor .view-line').first().waitFor();
  return { page, problems };
}

async function run(page: Page, text: string) {
  await expect.poll(() => page.locator('.graphiql-query-editor').innerText(), WAIT).toContain(text);
  const answered = page.waitForResponse((response) => response.request().postData()?.includes(text) ?? false);
  await page.locator('.graphiql-execute-button').click();
  return (await answered).json();
}

beforeAll(async () => {
  slapd = await startTestSlapd({ people: 30 });
  const headers = authorization([slapd.adminDn, slapd.adminPassword]);
  api = await startGateway({ url: slapd.url, basePath: '/ldap', graphiql: { headers } });
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
});

afterAll(async () => {
  await browser?.close();
  await api?.stop();
  await slapd?.stop();
});

test('the tabs run, with no request to anywhere else', async () => {
  const { page, problems } = await open();
  const tabs = {
    OrgChart: /directReports.*label/,
    LazyTree: /ou=people/,
    Search: /"mail"/,
    Schema: /"sn"/,
    Mutations: /Hello/,
  };
  for (const [name, content] of Object.entries(tabs)) {
    await page.locator('.graphiql-tab-button', { hasText: name }).click();
    const { data, errors } = await run(page, name);
    expect(errors, name).toBeUndefined();
    expect(JSON.stringify(data)).toMatch(content);
  }
  expect(await ldapsearch(slapd, { filter: '(ou=dirgraph-*)' })).toEqual([]);
  expect(problems).toEqual([]);
  expect(await page.evaluate('JSON.stringify(localStorage) + location.search')).not.toMatch(/Basic|query=/);
  await page.close();
}, 120_000);

test('a link opens its query and variables, as text', async () => {
  const link = (name: string) =>
    `?${new URLSearchParams({ query: `query ${name}($dn: DN!) { exists(dn: $dn) } # </script>`, variables: JSON.stringify({ dn: slapd.baseDn }) })}`;
  const { page, problems } = await open(link('First'));
  expect(await run(page, 'First')).toEqual({ data: { exists: true } });
  // A later visit finds its tabs in the browser's storage.
  await page.waitForFunction('JSON.stringify(localStorage).includes("OrgChart")');
  await page.goto(`${api.origin}/ldap/graphql${link('Second')}`);
  expect(await run(page, 'Second')).toEqual({ data: { exists: true } });
  expect(problems).toEqual([]);
  await page.close();
}, 120_000);
