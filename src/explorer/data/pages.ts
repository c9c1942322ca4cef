import { useEffect, useMemo, useState } from 'preact/hooks';
import { type Operation, request } from './api.ts';
import { useCell } from './cell.ts';
import { changes } from './feed.ts';
import { type Loaded, type LoadOptions, useLoad } from './load.ts';
import { kindOf, type Row } from './model.ts';
import { session } from './session.ts';

export const PAGE_INFO = 'pageInfo { hasNextPage endCursor }';

interface Page<T> {
  readonly nodes: readonly T[];
  readonly pageInfo: { readonly hasNextPage: boolean; readonly endCursor: string | null };
}

/** The connection is named `list`, at the top or within `node`. */
interface Answer<T> {
  readonly list?: Page<T> | null;
  readonly node?: { readonly list: Page<T> | null } | null;
}

export interface List<T> {
  readonly nodes: readonly T[];
  readonly hasMore: boolean;
  readonly pageCount: number;
}

export interface Pages<T> extends Loaded<List<T>> {
  readonly more: () => void;
  readonly isGrowing: boolean;
}

const collator = new Intl.Collator(undefined, { numeric: true });

function foldersFirst(a: Row, b: Row): number {
  return (
    Number(kindOf(b) === 'folder') - Number(kindOf(a) === 'folder') || collator.compare(a.label, b.label)
  );
}

/** A list that grows a page at a time. Its operation takes `$after`. */
export function usePages<T extends Row>(operation: Operation, options?: LoadOptions<List<T>>): Pages<T> {
  const key = JSON.stringify(operation);
  const user = useCell(session);
  const walk = useMemo(() => ({ wanted: 1, isStale: false, pages: [] as Page<T>[] }), [key, user]);
  const [, redraw] = useState({});
  useEffect(() => changes.listen(() => Object.assign(walk, { isStale: true })), [walk]);

  const load = async (signal: AbortSignal): Promise<List<T>> => {
    // Asking for more keeps the pages so far, unless the directory has changed since.
    const pages = !walk.isStale && walk.pages.length < walk.wanted ? [...walk.pages] : [];
    walk.isStale = false;
    while (pages.length < walk.wanted && pages.at(-1)?.pageInfo.hasNextPage !== false) {
      const variables = { ...operation.variables, after: pages.at(-1)?.pageInfo.endCursor };
      const { list, node } = await request<Answer<T>>({ ...operation, variables }, signal);
      pages.push(list ?? node?.list ?? { nodes: [], pageInfo: { hasNextPage: false, endCursor: null } });
    }
    Object.assign(walk, { pages, wanted: pages.length });
    return listOf(pages);
  };

  const loaded = useLoad(key, load, options);
  const more = (): void => {
    if (walk.wanted > walk.pages.length) return;
    walk.wanted += 1;
    redraw({});
    loaded.reload();
  };
  return { ...loaded, more, isGrowing: !loaded.error && walk.wanted > (loaded.data?.pageCount ?? 1) };
}

function listOf<T extends Row>(pages: readonly Page<T>[]): List<T> {
  const nodes = [...new Map(pages.flatMap((page) => page.nodes).map((node) => [node.dn, node])).values()];
  const hasMore = pages.at(-1)?.pageInfo.hasNextPage ?? false;
  // The gateway would read a long list whole to sort it, so only a short one is sorted, here.
  if (pages.length === 1 && !hasMore) nodes.sort(foldersFirst);
  return { nodes, hasMore, pageCount: pages.length };
}
