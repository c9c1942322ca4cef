import type { JSX } from 'preact';
import { CARD, type Card } from '../data/model.ts';
import { wordsFilter } from '../data/names.ts';
import { PAGE_INFO, usePages } from '../data/pages.ts';
import { CardList } from '../ui/cards.tsx';
import { countOf } from '../ui/format.ts';
import { QueryLink } from '../ui/query-link.tsx';
import { Empty } from '../ui/states.tsx';
import { useTitle } from './title.ts';

const SEARCH = `query Search($filter: String!, $after: String) {
  list: search(filter: $filter, first: 48, after: $after) {
    nodes { ...Card }
    ${PAGE_INFO}
  }
}
${CARD}`;

const SEARCHED = ['cn', 'displayName', 'uid', 'sAMAccountName', 'mail', 'title', 'ou'];

export function Search({ text }: { text: string }): JSX.Element {
  const filter = /^\(.*=.*\)$/s.test(text.trim()) ? text.trim() : wordsFilter(text, SEARCHED);
  const operation = { query: SEARCH, variables: { filter } };
  const pages = usePages<Card>(operation, { delay: 200 });
  const { data } = pages;
  useTitle(text);
  const nothing = (
    <Empty icon="search" title="Nothing matches">
      <p>
        Try a name, a user name or a mail address, or an LDAP filter such as <code>(sn=L*)</code>.
      </p>
    </Empty>
  );
  return (
    <>
      <header class="results-head">
        <div>
          <h1>
            Results for “<bdi>{text}</bdi>”
          </h1>
          <p role="status">
            {data && `${data.hasMore ? 'The first ' : ''}${countOf(data.nodes.length, 'entry', 'entries')}`}
          </p>
        </div>
        <QueryLink operation={operation} />
      </header>
      <CardList pages={pages} empty={nothing} />
    </>
  );
}
