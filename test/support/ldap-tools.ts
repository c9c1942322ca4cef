import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { findOpenLdap } from '../../src/demo/slapd/installation.ts';

// OpenLDAP's own clients, as a witness that shares no LDAP or LDIF code with the product.

/** Without `bindDn` the tools are anonymous. */
export interface Target {
  readonly url: string;
  readonly bindDn?: string;
  readonly password?: string;
  readonly caFile?: string;
  /** Where `ldapsearch` starts unless it is told. */
  readonly baseDn?: string;
}

export interface FoundEntry {
  readonly dn: string;
  /** By attribute description, spelled as the server spells it. */
  readonly attributes: Record<string, Buffer[]>;
}

export interface SearchOptions {
  readonly base?: string;
  readonly scope?: 'base' | 'one' | 'sub' | 'children';
  readonly filter?: string;
  readonly attributes?: readonly string[];
  /** Further arguments, such as `['-M']` or `['-E', 'pr=500/noprompt']`. */
  readonly args?: readonly string[];
}

export class ToolError extends Error {
  /** The exit status, which is the LDAP result code. */
  readonly ldapCode: number;

  constructor(tool: string, ldapCode: number, output: string) {
    super(`${tool} ended with ${ldapCode}: ${output}`);
    this.ldapCode = ldapCode;
  }
}

/** Runs a client tool and returns what it printed. Throws a `ToolError` if it fails. */
export async function runTool(tool: string, target: Target, args: readonly string[] = [], input = '') {
  const { env } = await findOpenLdap();
  const login = target.bindDn === undefined ? [] : ['-D', target.bindDn, '-w', target.password ?? ''];
  const child = spawn(tool, ['-x', '-H', target.url, ...login, ...args], {
    env: { ...env, ...(target.caFile && { LDAPTLS_CACERT: target.caFile, LDAPTLS_REQCERT: 'demand' }) },
  });
  // A tool that fails early closes its input; the status says why.
  child.stdin.on('error', () => {}).end(input);
  const [output, errors, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  if (status !== 0) throw new ToolError(tool, status, errors);
  return output;
}

export async function ldapsearch(target: Target, options: SearchOptions = {}): Promise<FoundEntry[]> {
  const { base = target.baseDn ?? '', scope = 'sub', filter = '(objectClass=*)' } = options;
  const args = ['-LLL', '-o', 'ldif-wrap=no', '-b', base, '-s', scope, ...(options.args ?? [])];
  return parseEntries(await runTool('ldapsearch', target, [...args, filter, ...(options.attributes ?? [])]));
}

/** Undefined if there is no such entry. */
export async function readEntry(target: Target, dn: string, attributes?: readonly string[]) {
  try {
    return (await ldapsearch(target, { base: dn, scope: 'base', attributes })).at(0);
  } catch (error) {
    if (error instanceof ToolError && error.ldapCode === 32) return undefined;
    throw error;
  }
}

/** An attribute's values as text, whatever the case of its name. */
export function texts(entry: FoundEntry | undefined, name: string): string[] {
  if (!entry) throw new Error(`There is no entry to read ${name} from.`);
  const found = Object.entries(entry.attributes).find(([key]) => key.toLowerCase() === name.toLowerCase());
  return found?.[1].map(String) ?? [];
}

export async function ldapadd(target: Target, ldif: string, args: readonly string[] = []) {
  await runTool('ldapadd', target, args, ldif);
}

export async function ldapmodify(target: Target, ldif: string, args: readonly string[] = []) {
  await runTool('ldapmodify', target, args, ldif);
}

/** `dn:…`, or `anonymous`. */
export async function ldapwhoami(target: Target, args: readonly string[] = []) {
  return (await runTool('ldapwhoami', target, args)).trim();
}

export function parseEntries(output: string): FoundEntry[] {
  const entries: FoundEntry[] = [];
  for (const line of output.replaceAll('\n ', '').split('\n')) {
    if (line === '' || line.startsWith('#')) continue;
    const colon = line.indexOf(':');
    const name = line.slice(0, colon);
    const value =
      line[colon + 1] === ':'
        ? Buffer.from(line.slice(colon + 3), 'base64')
        : Buffer.from(line.slice(colon + 2));
    if (name === 'dn') {
      entries.push({ dn: value.toString(), attributes: {} });
      continue;
    }
    const attributes = entries.at(-1)?.attributes;
    if (!attributes) throw new Error(`ldapsearch printed ${name} before any DN.`);
    if (!Object.hasOwn(attributes, name)) attributes[name] = [];
    attributes[name]?.push(value);
  }
  return entries;
}
