/** One event of a feed. After a `reset`, changes may have been missed, so read again. */
export type Change =
  | { readonly kind: 'added' | 'updated' | 'deleted'; readonly dn: string; readonly previousDn?: undefined }
  | { readonly kind: 'moved'; readonly dn: string; readonly previousDn: string }
  | { readonly kind: 'reset'; readonly dn?: undefined; readonly previousDn?: undefined };

export const RESET: Change = Object.freeze({ kind: 'reset' });
