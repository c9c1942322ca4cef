export function countOf(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

export function sizeOf(base64: string): string {
  const bytes = (base64.length / 4) * 3 - base64.slice(-2).replace(/[^=]/g, '').length;
  return bytes < 1000 ? countOf(bytes, 'byte') : `${(bytes / 1000).toFixed(1)} kB`;
}

/** Sets a name apart, so that a right-to-left one does not reorder the sentence around it. */
export function isolated(name: string): string {
  return `\u2068${name}\u2069`;
}
