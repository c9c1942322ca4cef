import { TransactionOid } from '../../wire/transaction.ts';
import type { Server } from '../server.ts';
import type { Session } from '../session.ts';
import { inspect } from './inspect.ts';
import { isWithin } from './rules.ts';
import type { Plan } from './step.ts';

/** slapd holds a transaction in memory, and its commit blocks all other writers for a time that grows with its square. */
export const MAX_TRANSACTION_WRITES = 25_000;
const MAX_TRANSACTION_BYTES = 256 * 2 ** 20;

export async function suitsTransaction(session: Session, { size, bytes }: Plan): Promise<boolean> {
  if (size > MAX_TRANSACTION_WRITES || bytes > MAX_TRANSACTION_BYTES) return false;
  const offered = session.server.rootDse.supportsExtension(TransactionOid.start, TransactionOid.end);
  return offered && !(await wouldMisleadReplicas(session));
}

export function leaksRollbacks({ profile, rootDse }: Server): boolean {
  const leak = profile.writes.leakedRollbacks;
  return leak !== undefined && rootDse.supportsControl(leak.feedControl);
}

async function wouldMisleadReplicas(session: Session): Promise<boolean> {
  const { server } = session;
  const leak = server.profile.writes.leakedRollbacks;
  if (leak === undefined || !leaksRollbacks(server)) return false;
  const context = server.rootDse.namingContexts.find((dn) => isWithin(server.baseKey, server.keyOf(dn)));
  const entry = await inspect(session, context ?? server.baseDn, [leak.stateAttribute]);
  return entry?.texts(leak.stateAttribute).some(leak.showsReplicas) === true;
}
