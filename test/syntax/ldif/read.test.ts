import { describe, expect, it } from 'vitest';
import { parseLdif, parseLdifBatches } from '../../../src/syntax/ldif/read.ts';
import { inChunks, read, readWrites } from './reading.ts';

const ZOE = 'dn: cn=Zoë,dc=test\ncn: Zoë\nmail: z@test\ncn: 🦊\n';
const BO = 'dn: cn=Bo,dc=test\ncn: Bo\n';
const CLEAN = `${ZOE}\n${BO}`;
const ENTRIES = [
  {
    kind: 'add',
    content: true,
    dn: 'cn=Zoë,dc=test',
    attributes: [
      { name: 'cn', values: ['Zoë', '🦊'] },
      { name: 'mail', values: ['z@test'] },
    ],
  },
  { kind: 'add', content: true, dn: 'cn=Bo,dc=test', attributes: [{ name: 'cn', values: ['Bo'] }] },
];
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const octets = (text: string) => Buffer.from(text, 'latin1');
const PAGE_END =
  '# search result\nsearch: 2\nresult: 0 Success\ncontrol: 1.2.840.113556.1.4.319 false MAUCAQAEAA==\npagedresults: cookie=\n';

describe('forms of one file', () => {
  it.each<[string, string | Buffer]>([
    ['clean', CLEAN],
    ['bytes', Buffer.from(CLEAN)],
    ['version line', `version: 1\n\n${CLEAN}`],
    ['version line against the record', `version: 1\n${CLEAN}`],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['byte-order mark in text', `\ufeff${CLEAN}`],
    ['byte-order mark in bytes', Buffer.from(`\ufeff${CLEAN}`)],
    ['UTF-16LE', utf16(`\ufeff${CLEAN}`)],
    ['UTF-16BE', utf16(`\ufeff${CLEAN}`).swap16()],
    ['UTF-16LE without a mark', utf16(CLEAN)],
    ['UTF-16BE without a mark', utf16(CLEAN).swap16()],
    ['folded lines', CLEAN.replace('mail: z@', 'ma\n il: z\r\n \n @')],
    [
      'a fold inside a character',
      octets(Buffer.from(CLEAN).toString('latin1').replaceAll('\xc3', '\xc3\n ')),
    ],
    ['folded comments', `# a\n dn: cn=no\n${CLEAN.replace('mail', '# b\n c: d\nmail')}`],
    ['a comment in a legacy code page', Buffer.concat([octets('# Zo\xeb\n'), Buffer.from(CLEAN)])],
    ['extra blank lines', `\n\n${ZOE}\n  \n\t\n${BO}\n\n`],
    ['a last line of spaces', `${CLEAN}   \n`],
    ['upper-case keywords', CLEAN.replaceAll('dn:', 'DN:').replace('cn: 🦊', 'CN:🦊')],
    ['no final newline', CLEAN.trimEnd()],
    [
      'base64',
      CLEAN.replace('dn: cn=Zoë,dc=test', 'dn:: Y249Wm/DqyxkYz10ZXN0').replace('cn: Bo', 'cn:: \n Qm8='),
    ],
    ['joined files', `\ufeffversion: 1\n${ZOE}\n\ufeffversion: 1\n${BO}`],
    [
      'ldapsearch with pages',
      `# extended LDIF\n\n${ZOE}\n${PAGE_END}# extended LDIF\n\n${BO}\n${PAGE_END}\n# numEntries: 2\n`,
    ],
    ['ldapsearch with a reference', `${ZOE}\n# search reference\nref: ldap://other.test/dc=x\n\n${BO}`],
  ])('%s', async (_name, source) => {
    expect(await readWrites(source)).toEqual(ENTRIES);
    for (const size of [1, 2, 7]) expect(await readWrites(inChunks(source, size))).toEqual(ENTRIES);
  });

  it('reads a named code page, unless a byte-order mark says otherwise', async () => {
    const expected = [{ attributes: [{ name: 'cn', values: ['€ë'] }] }];
    const options = { encoding: 'windows-1252' };
    expect(await read(octets('dn: o=a\ncn: \x80\xeb'), options)).toMatchObject(expected);
    expect(await read(Buffer.from('\ufeffdn: o=a\ncn: €ë'), options)).toMatchObject(expected);
  });

  it('refuses an unknown encoding', async () => {
    await expect(read(CLEAN, { encoding: 'runes' })).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it.each(['', '\n', '# nothing', 'version: 1'])('finds no record in %j', async (source) => {
    expect(await read(source)).toEqual([]);
  });
});

describe('records', () => {
  it.each([
    ['a:', ''],
    ['a::', ''],
    ['a:   b  ', 'b  '],
    ['a: b\n   \n c', 'b  c'],
    ['a: :b', ':b'],
    ['a: # b', '# b'],
    ['a:: 77u/Yg==', '\ufeffb'],
    ['a:: /9gA', Buffer.from([0xff, 0xd8, 0])],
  ])('reads the value of %j', async (line, value) => {
    expect(await read(`dn:\n${line}`)).toEqual([
      { kind: 'add', dn: '', attributes: [{ name: 'a', values: [value] }], line: 1, content: true },
    ]);
  });

  it.each<[string, object]>([
    ['changetype: add\ncn: a', { kind: 'add', attributes: [{ name: 'cn', values: ['a'] }] }],
    ['changetype: ntdsSchemaAdd\ncn: a', { kind: 'add', attributes: [{ name: 'cn', values: ['a'] }] }],
    ['ChangeType: Delete ', { kind: 'delete' }],
    [
      'changetype: modrdn\nnewrdn: o=b\ndeleteoldrdn: 1',
      { kind: 'modifyDn', newRdn: 'o=b', deleteOldRdn: true },
    ],
    [
      'changetype: moddn\nnewrdn:: bz1i\ndeleteoldrdn: 0\nnewsuperior:',
      { kind: 'modifyDn', newRdn: 'o=b', deleteOldRdn: false, newSuperior: '' },
    ],
    [
      'changetype: modify\nadd: cn\nCN: a\ncn: b\n-\ndelete: sn\n- \nreplace: l\n-\nincrement: n\nn: 2',
      {
        kind: 'modify',
        modifications: [
          { operation: 'add', name: 'cn', values: ['a', 'b'] },
          { operation: 'delete', name: 'sn', values: [] },
          { operation: 'replace', name: 'l', values: [] },
          { operation: 'increment', name: 'n', values: ['2'] },
        ],
      },
    ],
    [
      'control: 1.2\ncontrol: 1.3 true: é\ncontrol: 1.4 false:: /w==\nchangetype: delete',
      {
        kind: 'delete',
        controls: [
          { oid: '1.2', critical: false },
          { oid: '1.3', critical: true, value: Buffer.from('é') },
          { oid: '1.4', critical: false, value: Buffer.from([0xff]) },
        ],
      },
    ],
  ])('reads the change %j', async (body, change) => {
    expect(await read(`# c\n\ndn: o=a\n${body}`)).toEqual([
      { dn: 'o=a', line: 3, content: false, ...change },
    ]);
  });

  it('keeps attributes that are named like keywords', async () => {
    const names = ['control', 'version', 'changeType', 'ref', 'result', 'constructor'];
    expect(await read(`dn: o=a\n${names.map((name) => `${name}: 4`).join('\n')}`)).toMatchObject([
      { content: true, attributes: names.map((name) => ({ name, values: ['4'] })) },
    ]);
  });

  it('reads URLs through resolveUrl', async () => {
    const resolveUrl = async (url: URL) => Buffer.from(url.pathname);
    expect(await read('dn: o=a\na:< file:///x\na: y\na:< file:///z', { resolveUrl })).toMatchObject([
      { attributes: [{ name: 'a', values: ['/x', 'y', '/z'] }] },
    ]);
  });

  it('names the line of a URL that cannot be read', async () => {
    const resolveUrl = () => Promise.reject(Object.assign(new Error('gone'), { code: 'ENOENT' }));
    await expect(read('dn: o=a\na:< file:///x', { resolveUrl })).rejects.toThrow(/line 2: .*ENOENT/);
  });
});

describe('faults', () => {
  it.each<[string | Buffer, number, string]>([
    ['cn: hunter2', 1, 'must start with "dn:"'],
    ['dn: hunter2', 1, 'valid DN'],
    ['dn:: /w==', 1, 'UTF-8 text'],
    ['dn:< file:///hunter2', 1, 'UTF-8 text'],
    ['version: 2', 1, 'version 1'],
    [' dn: o=a', 1, 'leading space'],
    ['# a\rdn: o=a\rcn: hunter2\r', 1, 'carriage return'],
    ['dn: o=a\nhunter2', 2, 'name: value'],
    ['dn: o=a\nmy hunter2: x', 2, 'attribute name'],
    ['dn: o=a\na: hunter2\0', 2, 'NUL'],
    ['dn: o=a\na:: hunter2!', 2, 'base64'],
    ['dn: o=a\na:< file:///hunter2', 2, 'not allowed'],
    ['dn: o=a\na:< hunter2', 2, 'not a URL'],
    [octets('dn: o=a\na: hunter2\xe9'), 2, 'windows-1252'],
    ['dn: o=a\na: hunter2\ud800', 2, 'UTF-8'],
    [utf16('dn: o=a\na: hunter2').subarray(0, -1), 2, 'UTF-8'],
    ['dn: o=a\na: b\ndn: o=b', 3, 'empty line'],
    ['dn: o=a\na: b\n \ndn: o=b', 4, 'empty line'],
    ['dn: o=a\nreplace: a\na: b\n-', 4, 'changetype: modify'],
    ['dn: o=a\nchangetype: hunter2', 2, 'changetype must be'],
    ['dn: o=a\ncontrol: hunter2\nchangetype: delete', 2, 'control'],
    ['dn: o=a\nchangetype: delete\na: hunter2', 3, 'does not belong'],
    ['dn: o=a\nchangetype: modify\na: hunter2', 3, 'expected "add:"'],
    ['dn: o=a\nchangetype: modify\nadd: a\na: b\nadd: c', 5, 'line 3 names'],
    ['dn: o=a\nchangetype: modrdn\nnewrdn: o=b', 2, 'needs both'],
    ['dn: o=a\nchangetype: modrdn\nnewrdn: o=b,o=c\ndeleteoldrdn: 1', 3, 'one RDN'],
    ['dn: o=a\nchangetype: modrdn\nnewrdn: o=b\ndeleteoldrdn: yes', 4, '0 or 1'],
    ['dn: o=a\n\nsearch: 2\nresult: 4 Size limit exceeded', 4, 'entries may be missing'],
  ])('%j fails at line %i: %s', async (source, line, cause) => {
    const error = await read(source).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', details: { line } });
    expect(error.message).toContain(cause);
    expect(error.message).not.toContain('hunter2');
  });

  it('yields the records before a fault', async () => {
    const records = parseLdif(`${BO}\nbroken\n\n`);
    expect((await records.next()).value).toMatchObject({ dn: 'cn=Bo,dc=test' });
    await expect(records.next()).rejects.toThrow('line 4');
  });

  it.each([
    ['bytes', 'a'],
    ['lines', '\n '],
  ])(
    'refuses a record of too many %s',
    async (_name, filler) => {
      async function* oversized() {
        yield 'dn: o=a\na: ';
        const chunk = Buffer.alloc(2 ** 20, filler);
        for (let count = 0; count < 130; count++) yield chunk;
      }
      await expect(read(oversized())).rejects.toThrow('larger than 128 MiB or 2,000,000 lines');
    },
    60_000,
  );
});

describe('streaming', () => {
  it('cuts a large string into batches', async () => {
    const sizes = [];
    for await (const batch of parseLdifBatches(`${BO}\n`.repeat(10_000))) sizes.push(batch.length);
    expect(Math.max(...sizes)).toBeLessThan(5000);
    expect(sizes.reduce((a, b) => a + b)).toBe(10_000);
  });

  it('reads no further than its reader, and closes the source', async () => {
    const events: string[] = [];
    async function* source() {
      try {
        yield `${BO}\n`;
        events.push('read on');
      } finally {
        events.push('closed');
      }
    }
    for await (const _record of parseLdif(source())) break;
    expect(events).toEqual(['closed']);
  });
});
