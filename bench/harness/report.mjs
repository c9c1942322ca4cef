export function figure(number) {
  if (number === undefined) return '';
  return number.toLocaleString(
    'en',
    number < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
}

export const TABLE_HEAD = `| Work | Contestant | Median | Quartiles | LDAP operations | Peak MB | Result |
| --- | --- | ---: | ---: | ---: | ---: | --- |`;

function describe({ label, value, atLeast, atMost, met }) {
  const target = atLeast === undefined ? atMost && `at most ${atMost}` : `at least ${atLeast}`;
  return `${figure(value)} ${label}${target ? ` (target: ${target}; ${met ? 'met' : '**missed**'})` : ''}`;
}

/** A workload's rows of a Markdown table. */
export function tableRows({ title, unit = 'ms', results, verdicts }) {
  const rows = Object.entries(results).map(
    ([name, { median, low, high, runs, operations, megabytes }], index) => [
      index === 0 ? title : '',
      name,
      `${figure(median)} ${unit}`,
      runs > 1 ? `${figure(low)} to ${figure(high)}` : 'one run',
      figure(operations),
      figure(megabytes && Math.round(megabytes)),
      index === 0 ? verdicts.map(describe).join('<br>') : '',
    ],
  );
  return rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
