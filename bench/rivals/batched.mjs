// The plain server with a DataLoader for each kind of look-up, and one OR search for each batch.
import DataLoader from 'dataloader';
import { EqualityFilter, OrFilter } from 'ldapts';
import { BASE, client, list, serve } from './server.mjs';

const OPTIONS = { maxBatchSize: 100, cacheKeyFn: (dn) => dn.toLowerCase() };

async function searchAny(attribute, dns) {
  const filter = new OrFilter({ filters: dns.map((value) => new EqualityFilter({ attribute, value })) });
  return (await client.search(BASE, { filter })).searchEntries;
}

async function entries(dns) {
  const found = new Map((await searchAny('entryDN', dns)).map((entry) => [entry.dn.toLowerCase(), entry]));
  return dns.map((dn) => found.get(dn.toLowerCase()) ?? null);
}

async function reports(dns) {
  const lists = new Map(dns.map((dn) => [dn.toLowerCase(), []]));
  for (const entry of await searchAny('manager', dns)) {
    for (const manager of list(entry.manager)) lists.get(manager.toLowerCase())?.push(entry);
  }
  return dns.map((dn) => lists.get(dn.toLowerCase()));
}

serve(() => {
  const byDn = new DataLoader(entries, OPTIONS);
  const byManager = new DataLoader(reports, OPTIONS);
  return { entry: (dn) => byDn.load(dn), reports: (dn) => byManager.load(dn) };
});
