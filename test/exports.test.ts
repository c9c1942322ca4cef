import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as gateway from '../src/index.ts';
import * as ldap from '../src/ldap.ts';

/** An entry point holds nothing but lists of re-exports, so its text shows the types too. */
function exportedNames(file: string) {
  const source = readFileSync(new URL(`../src/${file}`, import.meta.url), 'utf8');
  const lists = [...source.matchAll(/^export (type )?\{([^}]*)\} from/gm)];
  expect(source.match(/\bexport\b/g)).toHaveLength(lists.length);
  return lists
    .flatMap(([, type = '', names = '']) =>
      names.split(',').flatMap((name) => (name.trim() ? type + name.trim() : [])),
    )
    .sort();
}

test.each([
  ['index.ts', gateway],
  ['ldap.ts', ldap],
])('%s exports the names that were promised', (file, module) => {
  const names = exportedNames(file);
  expect(names).toMatchSnapshot();
  expect(Object.keys(module).sort()).toEqual(names.filter((name) => !name.startsWith('type ')));
});
