// A resolver for each field, on one bound client.
import { EqualityFilter, NoSuchObjectError } from 'ldapts';
import { BASE, client, serve } from './server.mjs';

async function entry(dn) {
  try {
    return (await client.search(dn, { scope: 'base' })).searchEntries[0] ?? null;
  } catch (error) {
    if (error instanceof NoSuchObjectError) return null;
    throw error;
  }
}

async function reports(dn) {
  const filter = new EqualityFilter({ attribute: 'manager', value: dn });
  return (await client.search(BASE, { filter })).searchEntries;
}

serve(() => ({ entry, reports }));
