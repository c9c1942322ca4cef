import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import type { Operation } from '../data/api.ts';
import type { Change } from '../data/feed.ts';
import { kindOf, ROW, type Row } from '../data/model.ts';
import { parentOf, sameName } from '../data/names.ts';
import { type List, PAGE_INFO, usePages } from '../data/pages.ts';
import { hrefOf } from '../data/route.ts';
import { Icon } from '../ui/icon.tsx';

export interface TreeState {
  readonly open: ReadonlySet<string>;
  /** From the root to the selected entry. */
  readonly trail: readonly Row[];
  readonly selected: string | undefined;
  /** The one row that the Tab key reaches. */
  readonly tabStop: string;
  readonly setFocused: (id: string | undefined) => void;
  readonly setOpen: (dn: string, isOpen: boolean) => void;
}

const CHILDREN = `query Children($dn: DN!, $after: String) {
  list: search(base: $dn, scope: ONE_LEVEL, first: 100, after: $after) {
    nodes { ...Row }
    ${PAGE_INFO}
  }
}
${ROW}`;

export function childrenOf(dn: string): Operation {
  return { query: CHILDREN, variables: { dn } };
}

interface Place {
  readonly level: number;
  readonly tree: TreeState;
}

/** What every row needs to take part in the keyboard's walk. */
function useRowProps<T extends HTMLElement>(id: string, { level, tree }: Place) {
  const ref = useRef<T>(null);
  // The row may vanish while it is the tab stop.
  useLayoutEffect(() => () => tree.setFocused(undefined), []);
  return {
    ref,
    role: 'treeitem',
    'aria-level': level,
    style: { '--level': level },
    tabIndex: tree.tabStop === id ? 0 : -1,
    onFocus: (): void => tree.setFocused(id),
    onBlur: (): void => tree.setFocused(undefined),
  } as const;
}

export function TreeRow(props: Place & { row: Row; position: number; size: number }): JSX.Element {
  const { row, level, tree, position, size } = props;
  const common = useRowProps<HTMLAnchorElement>(row.dn, props);
  const isOpen = Boolean(row.hasChildren) && tree.open.has(row.dn);
  const isSelected = sameName(tree.selected, row.dn);
  useEffect(() => {
    if (isSelected) common.ref.current?.scrollIntoView({ block: 'nearest' });
  }, [isSelected]);
  const onClick = (event: MouseEvent): void => {
    const isTwisty = (event.target as Element).closest('.twisty') !== null;
    if (isTwisty) event.preventDefault();
    if (row.hasChildren) tree.setOpen(row.dn, !(isTwisty && isOpen));
  };
  const state = {
    'aria-expanded': row.hasChildren ? isOpen : undefined,
    'aria-selected': isSelected,
    'aria-posinset': position,
    'aria-setsize': size,
  };
  return (
    <>
      <a {...common} {...state} href={hrefOf({ dn: row.dn })} title={row.dn} onClick={onClick}>
        <span class={row.hasChildren ? 'twisty' : 'leaf'}>{row.hasChildren && <Icon name="chevron" />}</span>
        <Icon name={kindOf(row)} />
        <bdi>{row.label}</bdi>
      </a>
      {isOpen && <Branch dn={row.dn} level={level + 1} tree={tree} />}
    </>
  );
}

function concernsBranch(dn: string, change: Change, list: List<Row> | undefined): boolean {
  const isShown = (name: string): boolean => list?.nodes.some((row) => sameName(row.dn, name)) ?? true;
  if (change.kind === 'UPDATED') return isShown(change.dn ?? '');
  // A grandchild's coming or going decides whether its parent can be opened.
  return [change.dn, change.previousDn].some(
    (name) => name && (sameName(parentOf(name), dn) || isShown(parentOf(name))),
  );
}

function Branch({ dn, level, tree }: Place & { dn: string }): JSX.Element {
  const { data, error, more, isGrowing, reload } = usePages<Row>(childrenOf(dn), {
    concerns: (change, list) => concernsBranch(dn, change, list),
  });
  const loaded = data?.nodes ?? [];
  // The selected entry may lie far beyond the pages that are loaded.
  const beyond = tree.trail.filter(
    (row) => data?.hasMore && sameName(parentOf(row.dn), dn) && !loaded.some((other) => other.dn === row.dn),
  );
  const rows = [...beyond, ...loaded];
  const size = data?.hasMore ? -1 : rows.length;
  const note = { id: `note:${dn}`, level, tree };
  return (
    <>
      {rows.map((row, index) => (
        <TreeRow key={row.dn} row={row} level={level} position={index + 1} size={size} tree={tree} />
      ))}
      {error ? (
        <Note {...note} text={`${error.message} Try again`} action={reload} />
      ) : data?.hasMore ? (
        <Note {...note} text={isGrowing ? 'Loading…' : 'Show more'} action={more} />
      ) : (
        rows.length === 0 && <Note {...note} text={data ? 'Nothing that you may see' : 'Loading…'} />
      )}
    </>
  );
}

function Note(props: Place & { id: string; text: string; action?: () => void }): JSX.Element {
  const common = useRowProps<HTMLButtonElement>(props.id, props);
  const onClick = (): void => {
    // The keyboard goes on from the last row, which the new ones will follow.
    (common.ref.current?.previousElementSibling as HTMLElement | null)?.focus({ preventScroll: true });
    props.action?.();
  };
  return (
    <button {...common} type="button" class="note" aria-disabled={!props.action} onClick={onClick}>
      {props.text}
    </button>
  );
}
