// OpenLDAP's tables are those of Unicode 3.2, so it folds less than JavaScript does: to it, ẞ is not ß
// and Ⅷ is not viii. These UTF-16 ranges hold the characters on which the two differ, and stay as they are.
const UNFOLDED = [
  '023a-024e 0370-0372 0376 037f 03cf 03f7-03ff 04c0 04f6 04fa-04fe 0510-052e',
  '10a0-10fc 13a0-13f5 1b00-1b7f 1c89-1dbf 1e9e 1efa-1efe 2090-209c 2132 213b-213c 2150-2152',
  '2160-216f 2183-2189 24b6-24cf 2c00-2d6f 321d-321e 3244-3250 327c-327e 32cc-32cf 32ff 3377-337a',
  '33de-33df 33ff-ab69 d800-dfff f900-f901 fa2e-fa2f fa6b-fad9 fe10-fe19 fe47-fe48',
];
// Runs are capped, because normalising a long run of combining marks takes quadratic time.
const FOLDABLE = new RegExp(`[^${UNFOLDED.join('').replace(/ ?([0-9a-f]{4})/g, '\\u$1')}]{1,1024}`, 'g');
const NOT_ASCII = /[\u0080-\uffff]/;

/**
 * Text as caseIgnoreMatch compares it. Like OpenLDAP, this lowers each letter by itself and only then
 * normalises. The fuller folding of RFC 4518 would give one key to entries that it keeps apart (ß and ss).
 */
export function foldText(text: string): string {
  return trimSpaces(NOT_ASCII.test(text) ? text.replace(FOLDABLE, foldRun) : text.toLowerCase());
}

/** Text as caseExactMatch compares it. */
export function normalizeText(text: string): string {
  return trimSpaces(text.replace(FOLDABLE, (run) => run.normalize('NFKC')));
}

function foldRun(run: string): string {
  // toLowerCase alone would make a final Σ into ς, and İ into two characters.
  return run.replaceAll('Σ', 'σ').replaceAll('İ', 'i').toLowerCase().normalize('NFKC');
}

/** RFC 4518 section 2.6.1. Text made only of spaces becomes one space. */
function trimSpaces(text: string): string {
  const collapsed = text.replace(/ {2,}/g, ' ');
  return collapsed === ' ' ? collapsed : collapsed.replace(/^ | $/g, '');
}
