import { describe, expect, it } from 'vitest';
import { Dn } from '../../../src/syntax/dn/dn.ts';
import { formatLdif, formatLdifRecord, type LdifInput } from '../../../src/syntax/ldif/write.ts';
import { read } from './reading.ts';

const entry = (...names: string[]) => ({
  dn: 'o=a',
  attributes: names.map((name) => ({ name, values: ['z', 'y'] })),
});

describe('formatLdif', () => {
  it('writes a version line and sorts attributes, but not values', () => {
    expect(formatLdif(entry('SN', 'cn', 'objectClass'))).toBe(
      'version: 1\n\ndn: o=a\nobjectClass: z\nobjectClass: y\ncn: z\ncn: y\nSN: z\nSN: y\n\n',
    );
  });

  it('can leave out both', () => {
    const records = new Set([entry('b', 'a'), { dn: Dn.parse('o=b'), attributes: [] }]);
    expect(formatLdif(records, { sort: false, version: false })).toBe(
      'dn: o=a\nb: z\nb: y\na: z\na: y\n\ndn: o=b\n\n',
    );
  });

  it.each([
    'dn: o=a\ncn: a\n\n',
    'dn: o=a\nchangetype: add\ncn: a\n\n',
    'dn: o=a\ncontrol: 1.2 true:: /w==\nchangetype: delete\n\n',
    'dn: o=a\nchangetype: modify\nadd: cn\ncn: a\n-\ndelete: sn\n-\n\n',
    'dn: o=a\nchangetype: modrdn\nnewrdn: o=b\ndeleteoldrdn: 0\nnewsuperior: o=c\n\n',
  ])('writes %j as it was read', async (text) => {
    expect(formatLdif(await read(text), { version: false })).toBe(text);
  });
});

describe('formatLdifRecord', () => {
  it.each([
    ['', 'a:'],
    ['b: <c', 'a: b: <c'],
    [Buffer.from('b'), 'a: b'],
    [' b', 'a:: IGI='],
    ['b ', 'a:: YiA='],
    [':b', 'a:: OmI='],
    ['<b', 'a:: PGI='],
    ['b\n', 'a:: Ygo='],
    ['\x1b', 'a:: Gw=='],
    ['é', 'a:: w6k='],
    [new Uint8Array([0xff]), 'a:: /w=='],
  ])('writes %j as %j', (value, line) => {
    expect(formatLdifRecord({ dn: '', attributes: [{ name: 'a', values: [value] }] })).toBe(
      `dn:\n${line}\n\n`,
    );
  });

  it.each([
    [undefined, [78, 78, 51]],
    [103, [103, 103]],
    [0, [205]],
  ])('folds at %s', (wrap, lengths) => {
    const text = formatLdifRecord({ dn: `o=${'a'.repeat(199)}`, attributes: [] }, { wrap });
    expect(
      text
        .trimEnd()
        .split('\n')
        .map((line) => line.length),
    ).toEqual(lengths);
  });

  it.each([1, -1, 2.5, Number.NaN])('refuses a wrap of %s', (wrap) => {
    expect(() => formatLdifRecord(entry(), { wrap })).toThrow('wrap must be');
  });

  it('keeps every line of a comment a comment', () => {
    expect(formatLdifRecord(entry(), { comments: ['a\r\ndn: o=b\rc\0'] })).toBe(
      '# a\n# dn: o=b\n# c \ndn: o=a\n\n',
    );
  });

  it.each<LdifInput>([
    entry('cn: a\nsn'),
    entry('cn\n'),
    entry('DN'),
    entry('changeType'),
    { kind: 'modify', dn: 'o=a', modifications: [{ operation: 'delete', name: 'a\n-', values: [] }] },
    { kind: 'delete', dn: 'o=a', controls: [{ oid: '1.2\n', critical: true }] },
  ])('refuses %j', (record) => {
    expect(() => formatLdifRecord(record)).toThrow(expect.objectContaining({ code: 'BAD_USER_INPUT' }));
  });

  it('keeps an entry with a changeType attribute an entry', async () => {
    expect(await read(formatLdifRecord(entry('changeType', 'targetDn')))).toMatchObject([
      { content: true, attributes: [{ name: 'targetDn' }, { name: 'changeType' }] },
    ]);
  });
});
