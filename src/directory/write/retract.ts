import type { Write } from '../../syntax/value.ts';
import type { Session } from '../session.ts';
import { inspect } from './inspect.ts';
import { OpenTransaction } from './open-transaction.ts';
import { pipeline } from './pipeline.ts';
import { newDnOf, parentKey, parentOf, transmit } from './rules.ts';
import { Spool } from './spool.ts';
import { depthOf, type Plan, sizeOfWrite } from './step.ts';

type Writes = Spool<{ readonly write: Write }>;

/**
 * OpenLDAP's syncprov sends each write of a commit to replicas and subscribers at once, and does not take
 * it back when a later one fails. This puts them right for the first `count` writes, and changes no data.
 */
export async function retractFromFeed(session: Session, plan: Plan, count: number): Promise<void> {
  const { server } = session;
  const adds: Writes = new Spool();
  const touches: Writes = new Spool();
  const seen = new Set<string>();
  try {
    let index = 0;
    for await (const { write } of plan.steps()) {
      if (index++ === count) break;
      const key = server.keyOf(write.dn);
      if (!seen.has(key)) {
        if (write.kind === 'add') adds.add({ write }, sizeOfWrite(write));
        else touches.add({ write: { kind: 'modify', dn: write.dn, modifications: [] } }, 0, depthOf(key));
      }
      seen.add(key);
      if (write.kind === 'modifyDn') seen.add(server.keyOf(newDnOf(write)));
      if (adds.full) await adds.spill();
    }
    // An empty modify makes the feed send the entry as it really is.
    for await (const { write } of touches.read()) {
      await session.run((channel) => transmit(server, channel, write)).catch(() => {});
    }
    await addAndDelete(session, adds);
  } catch {
    // The failure to report is that of the commit.
  } finally {
    await adds.close();
  }
}

/** A transaction that comes to nothing, and so tells the feed that these entries are gone. */
async function addAndDelete(session: Session, adds: Writes): Promise<void> {
  const { server } = session;
  const first = await adds.read().next();
  const transaction = first.done ? undefined : await OpenTransaction.start(session);
  if (transaction === undefined) return;
  const possible = new Set<string>();
  async function* writes(): AsyncGenerator<{ write: Write }> {
    for await (const { write } of adds.read()) {
      const key = server.keyOf(write.dn);
      // Its parent may have been made by a move, which is not repeated.
      if (!possible.has(parentKey(key)) && (await inspect(session, parentOf(write.dn))) === null) continue;
      possible.add(key).add(parentKey(key));
      yield { write };
    }
    for await (const { write } of adds.read('backward')) {
      if (possible.has(server.keyOf(write.dn))) yield { write: { kind: 'delete', dn: write.dn } };
    }
  }
  try {
    await pipeline(server, writes(), ({ write }, index) => transaction.write(write, index));
  } catch {
    return transaction.abort();
  }
  await transaction.commit();
}
