import { ldifError } from './error.ts';
import { type Line, LineParser } from './line.ts';

/** One record is held in memory at a time, so these bound the reader's memory. */
export const MAX_RECORD_BYTES = 128 * 1024 * 1024;
const MAX_RECORD_LINES = 2_000_000;

const BYTE_ORDER_MARK = '\xef\xbb\xbf';

export function recordTooLarge(line: number): Error {
  const limits = `${MAX_RECORD_BYTES / 2 ** 20} MiB or ${MAX_RECORD_LINES.toLocaleString('en')} lines`;
  return ldifError(line, `the record is larger than ${limits}. Split it into several changes.`);
}

/** Cuts octets into blocks of unfolded lines at each blank line, and drops comments (RFC 2849, notes 2 and 3). */
export class BlockSplitter {
  readonly #parser = new LineParser();
  #lineNumber = 0;
  /** The start of a line whose end has not arrived. */
  #partial = '';
  /** The line that a continuation would extend, and where it began. */
  #unfolded: string | undefined;
  #unfoldedNumber = 0;
  /** Continuations of nothing but spaces. Unless more follows, they were meant as a blank line. */
  #spaces = '';
  #inComment = false;
  #block: Line[] = [];
  #blockBytes = 0;
  #blockLines = 0;

  *push(octets: string): Generator<Line[]> {
    let start = 0;
    for (let end = octets.indexOf('\n'); end >= 0; end = octets.indexOf('\n', start)) {
      const block = this.#physicalLine(this.#partial + octets.slice(start, end));
      this.#partial = '';
      start = end + 1;
      if (block) yield block;
    }
    this.#partial += octets.slice(start);
    if (this.#blockBytes + this.#partial.length > MAX_RECORD_BYTES)
      throw recordTooLarge(this.#lineNumber + 1);
  }

  end(): Generator<Line[]> {
    return this.push('\n\n');
  }

  #physicalLine(raw: string): Line[] | undefined {
    this.#lineNumber++;
    let line = raw.endsWith('\r') ? raw.slice(0, -1) : raw;
    if (line[0] === ' ' && (this.#inComment || this.#unfolded !== undefined)) {
      this.#checkCharacters(line);
      if (this.#inComment) return undefined;
      this.#count(line);
      this.#continue(line.slice(1));
      return undefined;
    }

    if (this.#unfolded !== undefined)
      this.#block.push(this.#parser.parse(this.#unfolded, this.#unfoldedNumber));
    this.#unfolded = undefined;
    this.#spaces = '';
    this.#checkCharacters(line);
    // Files that were joined have a mark at the start of each.
    while (line.startsWith(BYTE_ORDER_MARK)) line = line.slice(BYTE_ORDER_MARK.length);
    this.#inComment = line[0] === '#';
    if (this.#inComment) return undefined;
    if (line === '' || (line.charCodeAt(0) <= 0x20 && /^[ \t]+$/.test(line))) return this.#endBlock();
    if (line[0] === ' ') {
      throw ldifError(
        this.#lineNumber,
        'a leading space continues the line above, but there is none. Remove the space.',
      );
    }
    this.#count(line);
    this.#unfolded = line;
    this.#unfoldedNumber = this.#lineNumber;
    return undefined;
  }

  #continue(piece: string): void {
    if (/^ *$/.test(piece)) {
      this.#spaces += piece;
      return;
    }
    this.#unfolded += this.#spaces + piece;
    this.#spaces = '';
  }

  // Comments too: a file whose lines end in CR alone would otherwise read as one long comment.
  #checkCharacters(line: string): void {
    if (line.includes('\0')) {
      throw ldifError(
        this.#lineNumber,
        'found a NUL. Save the file as UTF-8, and write binary values in base64 after "::".',
      );
    }
    if (line.includes('\r')) {
      throw ldifError(
        this.#lineNumber,
        'found a carriage return inside the line. End lines with LF or CRLF.',
      );
    }
  }

  #count(line: string): void {
    this.#blockBytes += line.length;
    if (++this.#blockLines > MAX_RECORD_LINES || this.#blockBytes > MAX_RECORD_BYTES) {
      throw recordTooLarge(this.#lineNumber);
    }
  }

  #endBlock(): Line[] | undefined {
    const block = this.#block;
    if (block.length === 0) return undefined;
    this.#block = [];
    this.#blockBytes = 0;
    this.#blockLines = 0;
    return block;
  }
}
