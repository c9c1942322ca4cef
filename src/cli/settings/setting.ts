import type { Kind } from './kinds.ts';

export interface Setting {
  /** Without dashes. A secret has a name too, but its flag is only there to be refused. */
  readonly name: string;
  /** Undefined for what belongs to one run of a command, such as --dry-run. */
  readonly variable: string | undefined;
  /** Where the value goes in `Values`, such as `gateway.limits.maxNodes`. */
  readonly path: string;
  readonly kind: Kind;
  readonly help: string;
  /** As a user would write it. It is for the help: whoever takes the value applies the default. */
  readonly fallback?: string;
  readonly secret?: boolean;
  readonly short?: string;
}

export interface Group {
  readonly title: string;
  readonly settings: readonly Setting[];
}

type Extras = Partial<Pick<Setting, 'variable' | 'fallback' | 'secret' | 'short'>>;

export type Row = readonly [name: string, path: string, kind: Kind, help: string, extras?: Extras];

/** A row's variable is the prefix and its name in capitals. Without a prefix there are no variables. */
export function group(title: string, prefix: string | undefined, rows: readonly Row[]): Group {
  const settings = rows.map(([name, path, kind, help, extras]) => {
    const variable = prefix && `${prefix}_${name.toUpperCase().replaceAll('-', '_')}`;
    return { name, variable, path, kind, help, ...extras };
  });
  return { title, settings };
}
