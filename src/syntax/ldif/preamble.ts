import { resultName } from '../result-codes.ts';
import { ldifError } from './error.ts';
import type { Line } from './line.ts';

/** What ldapsearch writes without -L for a search's result or a continuation reference. */
const REPORT_OPENERS = new Set(['search', 'result', 'ref']);
const REPORT_DETAILS = new Set(['matcheddn', 'text', 'control', 'pagedresults', 'sortresult', 'vlvresult']);

/** Checks the lines of a block that stand before its `dn:`, and counts them. */
export function skipPreamble(lines: readonly Line[]): number {
  let inReport = false;
  let count = 0;
  for (const line of lines) {
    if (line.key === 'dn') break;
    inReport ||= REPORT_OPENERS.has(line.key);
    if (line.key === 'version') versionSpec(line);
    else if (line.key === 'result') searchResult(line);
    else if (!REPORT_OPENERS.has(line.key) && !(inReport && REPORT_DETAILS.has(line.key))) {
      throw ldifError(
        line.number,
        'a record must start with "dn:". Add that line, or remove the blank line above.',
      );
    }
    count++;
  }
  return count;
}

// version-spec = "version:" FILL "1"
function versionSpec({ value, number }: Line): void {
  if (String(value).trim() !== '1')
    throw ldifError(number, 'only LDIF version 1 exists. Write "version: 1".');
}

// search-result = "result:" FILL code SPACE text
function searchResult({ value, number }: Line): void {
  const digits = /^\d{1,9}\b/.exec(String(value))?.[0];
  if (digits === undefined)
    throw ldifError(number, 'expected a result code after "result:", or "dn:" to start a record.');
  const code = Number(digits);
  if (code === 0) return;
  throw ldifError(
    number,
    `the search that wrote this file ended with result ${code} (${resultName(code) ?? 'unknown'}), so entries may be missing. Export again, or remove this line to accept that.`,
  );
}
