import { encoding, text, toggle, whole } from './kinds.ts';
import { type Group, group } from './setting.ts';

export const DEMO: Group = group('Demo', 'DIRGRAPH_DEMO', [
  ['people', 'demo.people', whole(1, 5_000_000), 'The size of the generated company.', { fallback: '500' }],
  ['ldif', 'demo.ldif', text('file'), "Serves this file's entries in place of the company."],
  ['encoding', 'demo.encoding', encoding, 'Of an LDIF file that is neither UTF-8 nor UTF-16.'],
  ['data', 'demo.data', text('dir'), 'Keeps the directory, with its changes, in this folder.'],
  [
    'ldap-host',
    'demo.host',
    text('address'),
    'The address that OpenLDAP listens on.',
    { fallback: '127.0.0.1' },
  ],
  [
    'ldap-port',
    'demo.port',
    whole(0, 65_535),
    'The port that OpenLDAP listens on; 0 for a free one.',
    { fallback: '0' },
  ],
  [
    'admin-password',
    'demo.adminPassword',
    text('password'),
    "The admin's password. Once set, it is not shown.",
    { fallback: 'admin', secret: true },
  ],
]);

export const IMPORT: Group = group('Import', undefined, [
  ['dry-run', 'import.dryRun', toggle, 'Checks and counts, but writes nothing.'],
  ['encoding', 'import.encoding', encoding, 'Of a file that is neither UTF-8 nor UTF-16.'],
  [
    'allow-file-urls',
    'import.allowFileUrls',
    toggle,
    'Reads the local files that lines like jpegPhoto:< file:///a.jpg name.',
  ],
]);

export const EXPORT: Group = group('Export', undefined, [
  [
    'output',
    'export.output',
    text('file'),
    'Writes this file, whole or not at all, in place of standard output.',
    { short: 'o' },
  ],
  ['operational', 'export.operational', toggle, 'Includes the attributes that the server keeps for itself.'],
]);
