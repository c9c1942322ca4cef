import { Cell } from './cell.ts';

export interface Session {
  readonly token: string;
  readonly expiresAt: string;
  readonly accountName: string;
}

// Gateways under different prefixes of one origin share its storage.
const KEY = `dirgraph:${location.pathname}`;
const LONGEST_TIMER = 2 ** 31 - 1;

export const session = new Cell<Session | undefined>(restore());
/** Why the sign-in dialog is open. */
export const signInReason = new Cell<'asked' | 'expired' | undefined>(undefined);

/** Does nothing if the user has signed in again meanwhile. */
export function expire(ended: Session | undefined): void {
  if (ended === undefined || ended !== session.value) return;
  session.set(undefined);
  signInReason.set('expired');
}

function restore(): Session | undefined {
  try {
    const kept: Session | null = JSON.parse(sessionStorage.getItem(KEY) ?? 'null');
    return kept && Date.parse(kept.expiresAt) > Date.now() ? kept : undefined;
  } catch {
    return undefined;
  }
}

function keep(current: Session | undefined): void {
  const left = current ? Date.parse(current.expiresAt) - Date.now() : 0;
  // Where this machine's clock is ahead, the gateway's refusal ends the session.
  if (left > 0 && left < LONGEST_TIMER) setTimeout(() => expire(current), left);
  try {
    if (current) sessionStorage.setItem(KEY, JSON.stringify(current));
    else sessionStorage.removeItem(KEY);
  } catch {
    // Without storage, the session lasts until the page is loaded again.
  }
}

keep(session.value);
session.listen(keep);
