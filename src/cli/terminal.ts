/** Names and a server's messages may hold control characters, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** One line on standard error, so that standard output holds only the command's result. */
export function tell(message: string): void {
  process.stderr.write(`${printable(message.replace(/\s*\n\s*/g, ' '))}\n`);
}

/** Resolves once standard output has taken the text, so a slow reader slows the writer. */
export function print(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => (error ? reject(error) : resolve()));
  });
}

export function counted(count: number, one: string, many: string): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}
