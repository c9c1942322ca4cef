import { Cell } from './cell.ts';

/** Kept in the fragment, so that it needs no route on the server and stays out of its logs. */
export interface Route {
  readonly dn?: string;
  readonly view?: string;
  readonly q?: string;
}

const read = (): Route => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const route = new Cell(read());
addEventListener('hashchange', () => route.set(read()));

export function hrefOf(target: Route): string {
  const readable = (value: string): string =>
    encodeURIComponent(value).replace(/%2C|%3D/g, decodeURIComponent);
  const pairs = Object.entries(target).filter(([, value]) => value !== undefined);
  return `#${pairs.map(([name, value]) => `${name}=${readable(value)}`).join('&')}`;
}

export function go(target: Route, how: 'pushState' | 'replaceState' = 'pushState'): void {
  const href = hrefOf(target);
  if (href !== location.hash) history[how](null, '', href);
  route.set(read());
}
