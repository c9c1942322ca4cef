/** Attribute names, given with spaces between them, in lower case. */
export function nameSet(names: string): ReadonlySet<string> {
  return new Set(names.toLowerCase().split(/\s+/));
}
