import type { JSX } from 'preact';
import type { Operation } from '../data/api.ts';
import { useQuery } from '../data/load.ts';
import { CARD, type Card } from '../data/model.ts';
import { PAGE_INFO, usePages } from '../data/pages.ts';
import { CardLink, CardList } from '../ui/cards.tsx';
import { countOf } from '../ui/format.ts';
import { Problem } from '../ui/states.tsx';

const MANAGERS = 'managementChain { ...Card }';
const REPORTS = `list: directReports(first: 24, after: $after) {
      nodes { ...Card directReports { totalCount } }
      ${PAGE_INFO}
    }`;

interface Report extends Card {
  readonly directReports: { readonly totalCount: number | null } | null;
}

/** The view reads its two halves apart, as only the reports are paged. */
export function orgChartOf(dn: string, fields = `${MANAGERS}\n    ${REPORTS}`): Operation {
  const query = `query OrgChart($dn: DN!${fields.includes('$after') ? ', $after: String' : ''}) {
  node(dn: $dn) {
    ${fields}
  }
}
${CARD}`;
  return { query, variables: { dn } };
}

export function OrgChart({ entry }: { entry: Card }): JSX.Element {
  const above = useQuery<{ node: { managementChain: Card[] | null } | null }>(orgChartOf(entry.dn, MANAGERS));
  const reports = usePages<Report>(orgChartOf(entry.dn, REPORTS));
  const chain = [entry, ...(above.data?.node?.managementChain ?? [])].reverse();
  return (
    <section class="panel chart" aria-label="Org chart">
      <Problem {...above} />
      <ol class="chain" aria-label="Management chain">
        {chain.map((person) => (
          <li key={person.dn}>
            <CardLink entry={person} view="org" current={person === entry} />
          </li>
        ))}
      </ol>
      <section class="reports" aria-label="Direct reports">
        <CardList pages={reports} empty={<p class="none">No direct reports.</p>} show={showReport} />
      </section>
    </section>
  );
}

function showReport(report: Report): JSX.Element {
  const count = report.directReports?.totalCount ?? 0;
  return (
    <CardLink entry={report} view="org">
      {count > 0 && <span class="tag">{countOf(count, 'report')}</span>}
    </CardLink>
  );
}
