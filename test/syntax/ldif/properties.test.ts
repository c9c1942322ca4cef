import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LdapError } from '../../../src/syntax/errors.ts';
import { parseLdif } from '../../../src/syntax/ldif/read.ts';
import { formatLdif } from '../../../src/syntax/ldif/write.ts';
import { toText } from '../../../src/syntax/value.ts';
import { inChunks, readWrites } from './reading.ts';

const record = <T>(model: { [K in keyof T]: fc.Arbitrary<T[K]> }) =>
  fc.record(model, { noNullPrototype: true });
const bytes = fc.uint8Array().map((array) => Buffer.from(array));
const value = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary' }),
  bytes.map((data) => toText(data) ?? data),
);
const name = fc.constantFrom('cn', 'sn;lang-fr', '2.5.4.3', 'version', 'add', 'ref');
const rdn = fc.constantFrom('o=a', 'cn=Zoë+sn=\\, 🦊', 'cn=a\\ ');
const dn = fc.array(rdn, { maxLength: 3 }).map((rdns) => rdns.join(','));
const attributes = fc.uniqueArray(record({ name, values: fc.array(value, { minLength: 1, maxLength: 3 }) }), {
  selector: (attribute) => attribute.name,
});
const operation = fc.constantFrom('add', 'delete', 'replace', 'increment');
const controls = fc.array(record({ oid: fc.constant('1.2.3'), critical: fc.boolean(), value: bytes }), {
  minLength: 1,
});
const content = fc.constant(false);
const anyRecord = fc.oneof(
  record({ kind: fc.constant('add' as const), dn, attributes, content: fc.boolean() }),
  record({ kind: fc.constant('delete' as const), dn, controls, content }),
  record({
    kind: fc.constant('modify' as const),
    dn,
    modifications: fc.array(record({ operation, name, values: fc.array(value) })),
    content,
  }),
  record({
    kind: fc.constant('modifyDn' as const),
    dn,
    newRdn: rdn,
    deleteOldRdn: fc.boolean(),
    newSuperior: dn,
    content,
  }),
);

it('reads back what it wrote, at any width and chunk size', async () => {
  const size = fc.integer({ min: 2, max: 90 });
  await fc.assert(
    fc.asyncProperty(fc.array(anyRecord, { maxLength: 4 }), size, size, async (records, wrap, chunk) => {
      const text = formatLdif(records, { wrap, sort: false, version: false });
      expect(text.split('\n').filter((line) => line.length > wrap)).toEqual([]);
      expect(await readWrites(inChunks(Buffer.from(text), chunk))).toEqual(records);
    }),
    { seed: 2849, numRuns: 200 },
  );
}, 60_000);

async function outcome(source: Parameters<typeof parseLdif>[0]) {
  const seen: unknown[] = [];
  try {
    for await (const item of parseLdif(source)) seen.push(item);
  } catch (error) {
    expect(error).toBeInstanceOf(LdapError);
    expect(error).toMatchObject({ code: 'BAD_USER_INPUT', details: { line: expect.any(Number) } });
    seen.push(String(error));
  }
  return seen;
}

it('gives records or a coded error for any input, the same wherever it is cut', async () => {
  const fragment = fc.constantFrom(
    ...[
      '\n',
      '\r\n',
      '\n\ndn: o=a',
      '\na: b',
      '\n-',
      '\n ',
      '\n#',
      ':',
      '::',
      ':<',
      'é',
      '🦊',
      '\ufeff',
      '\0',
    ],
    ...['add', 'modify', 'modrdn', 'delete'].map((type) => `\n\ndn: o=a\nchangetype: ${type}`),
    ...['\nadd: a', '\nnewrdn: o=b', '\ndeleteoldrdn: 1', '\ncontrol: 1.2', '\nversion: 1', '\nresult: 0'],
  );
  const text = fc
    .array(fc.oneof({ arbitrary: fragment, weight: 9 }, fc.string()))
    .map((parts) => `dn: o=a${parts.join('')}`);
  const input = fc.oneof(
    text,
    text.map((source) => Buffer.from(source, 'utf16le')),
    bytes,
  );
  await fc.assert(
    fc.asyncProperty(input, fc.integer({ min: 1, max: 9 }), async (source, size) => {
      expect(await outcome(inChunks(source, size))).toEqual(await outcome(source));
    }),
    { seed: 2849, numRuns: 1500 },
  );
}, 60_000);
