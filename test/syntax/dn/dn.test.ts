import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Dn } from '../../../src/syntax/dn/dn.ts';
import { Rdn } from '../../../src/syntax/dn/rdn.ts';
import { LdapError } from '../../../src/syntax/errors.ts';
import { toBytes } from '../../../src/syntax/value.ts';
import { anyValue, attempt, BAD_INPUT, SEEDED, soup } from '../properties.ts';

describe('parsing', () => {
  test.each([
    ['UID=jsmith,DC=example', 'jsmith'],
    ['CN=Doe\\, Jan \\"JD\\",dc=x', 'Doe, Jan "JD"'],
    ['cn=Doe\\2C Jan', 'Doe, Jan'],
    ['cn=zo\\c3\\A9', 'zoé'],
    ['cn=x\\\\,dc=x', 'x\\'],
    ['cn=\\ padded\\ ,dc=x', ' padded '],
    ['cn=a=b#c', 'a=b#c'],
    ['cn=a\\=b\\0ADEL:1', 'a=b\nDEL:1'],
    ['cn=\\ef\\bb\\bfa', '\ufeffa'],
    ['cn=,dc=x', ''],
    ['cn=\\ff\\00', Buffer.from([0xff, 0])],
    ['1.2.3=#04024869', 'Hi'],
    ['cn=#0C81024869', 'Hi'],
    ['cn=#1e0400e90041', 'éA'],
    ['cn=#1c040001f600', '😀'],
    ['cn=#1401e9', 'é'],
    ['cn=#020105', Buffer.from([2, 1, 5])],
    ['cn=#040548', Buffer.from([4, 5, 0x48])],
  ])('%s keeps its spelling', (text, value) => {
    const dn = Dn.parse(text);
    expect(dn.toString()).toBe(text);
    expect(dn.rdn?.avas[0]?.value).toEqual(value);
  });

  test.each([
    [' cn = Ann  Lee + uid = a ; dc = x ', 'cn=Ann  Lee+uid=a,dc=x'],
    ['cn="Doe, Jan" , o=" a\\"b "', 'cn=Doe\\, Jan,o=\\ a\\"b\\20'],
    ['OID.2.5.4.3=a', '2.5.4.3=a'],
    ['cn=a\\  ,dc=x\\\\  ', 'cn=a\\ ,dc=x\\\\'],
  ])('%j comes out as RFC 4514', (text, strict) => expect(Dn.parse(text).toString()).toBe(strict));

  test.each([
    ['cn', 3],
    ['=a', 1],
    [' ', 2],
    ['cn=a,', 6],
    ['cn=a,,dc=x', 6],
    ['cn=a+', 6],
    ['cn=Doe, Jan', 12],
    ['cn=a\\', 5],
    ['cn=a\\zz', 5],
    ['cn=a"b', 5],
    ['cn=a\0', 5],
    ['cn="a', 6],
    ['cn="a"b', 7],
    ['cn=#1', 6],
    ['cn=\ud800', 4],
  ])('%j fails at position %i', (text, position) => {
    expect(Dn.isValid(text)).toBe(false);
    expect(attempt(() => Dn.parse(text))).toMatchObject({ ...BAD_INPUT, details: { position } });
  });

  test('reads very long input', () => {
    expect(Dn.parse(`${'ou=a,'.repeat(20_000)}dc=x`).length).toBe(20_001);
    expect(Dn.parse(`cn=${'\\\\'.repeat(50_000)}${' '.repeat(200_000)}`).rdn?.avas[0]?.value).toHaveLength(
      50_000,
    );
  });

  test('any text is refused with an LdapError, or settles after one round', () => {
    const tail = soup(...'\\,+";=# a0é\ud800', 'cn=', ',o=', '\\2c', '\\ff', '#0c0161', '#1e02d800');
    fc.assert(
      fc.property(tail, (text) => {
        const dn = attempt(() => Dn.parse(`cn=${text}`));
        if (dn instanceof LdapError) return;
        const again = Dn.parse(dn.toString());
        expect([again.toString(), again.key]).toEqual([dn.toString(), dn.key]);
      }),
      { ...SEEDED, numRuns: 5000 },
    );
  });
});

describe('building', () => {
  test.each([
    ['Doe, Jan', 'Doe\\, Jan'],
    ['a+b', 'a\\+b'],
    ['#1', '\\#1'],
    ['x\\', 'x\\\\'],
    [' padded ', '\\ padded\\20'],
    [' ', '\\ '],
    ['\\ ', '\\\\\\20'],
    ['a\n', 'a\\0a'],
  ])('escapes %j', (value, escaped) => {
    expect(Dn.escape(value)).toBe(escaped);
    expect(Dn.unescape(escaped)).toBe(value);
  });

  test('any value stays one value', () => {
    fc.assert(
      fc.property(anyValue, (value) => {
        const dn = Dn.parse(Dn.from([{ cn: value }, 'dc=x']).toString());
        expect(dn.rdns.map((rdn) => rdn.avas.map((ava) => toBytes(ava.value)))).toEqual([
          [toBytes(value)],
          [toBytes('x')],
        ]);
      }),
      SEEDED,
    );
  });

  test('joins every kind of part', () => {
    const dn = Dn.from([
      { cn: 'a,b', uid: 'c' },
      [{ type: 'ou', value: 'd' }],
      Rdn.parse('o=e'),
      Dn.parse('dc=f,dc=g'),
    ]);
    expect(JSON.stringify([dn, dn.rdn])).toBe(
      JSON.stringify(['cn=a\\,b+uid=c,ou=d,o=e,dc=f,dc=g', 'cn=a\\,b+uid=c']),
    );
  });

  test.each([[{}], [{ 'cn=a,ou': 'b' }], [{ cn: '\ud800' }], [''], ['cn=a,ou=b']])(
    'refuses the RDN %j',
    (rdn) => {
      expect(attempt(() => Dn.root.child(rdn))).toMatchObject(BAD_INPUT);
    },
  );
});

describe('editing and relations', () => {
  const dn = Dn.parse('CN=A\\2Cb,ou=People,dc=x');

  test.each([
    [dn.get(-1), 'dc=x'],
    [dn.parent(), 'ou=People,dc=x'],
    [dn.parent(3), ''],
    [dn.slice(0, 2), 'CN=A\\2Cb,ou=People'],
    [dn.set(1, { ou: 'a+b' }), 'CN=A\\2Cb,ou=a\\+b,dc=x'],
    [dn.remove(0, 2), 'dc=x'],
    [dn.remove(-1), 'CN=A\\2Cb,ou=People'],
    [dn.insert(1, 'l=y'), 'CN=A\\2Cb,l=y,ou=People,dc=x'],
    [dn.append('dc=y'), 'CN=A\\2Cb,ou=People,dc=x,dc=y'],
    [dn.child('cn=c'), 'cn=c,CN=A\\2Cb,ou=People,dc=x'],
    [dn.withTypeCase('lower'), 'cn=A\\2Cb,ou=People,dc=x'],
    [dn.withTypeCase('upper'), 'CN=A\\2Cb,OU=People,DC=x'],
    [dn.withTypeCase('none'), 'CN=A\\2Cb,ou=People,dc=x'],
    [dn.rebase('OU=people, DC=X', 'o=New'), 'CN=A\\2Cb,o=New'],
    [dn.rebase(dn, 'o=New'), 'o=New'],
    [[...dn].join('|'), 'CN=A\\2Cb|ou=People|dc=x'],
  ])('gives %s', (result, text) => expect(String(result)).toBe(text));

  test('the root has no parent and no RDN', () => {
    expect([Dn.parse('').isRoot, Dn.root.parent(), Dn.root.rdn, dn.parent(4)]).toEqual([
      true,
      undefined,
      undefined,
      undefined,
    ]);
  });

  test('refuses what is out of range', () => {
    const edits = [
      () => dn.set(3, 'o=a'),
      () => dn.remove(2, 2),
      () => dn.insert(-4, 'o=a'),
      () => dn.parent(-1),
      () => dn.rebase('dc=y', ''),
    ];
    for (const edit of edits) expect(attempt(edit)).toMatchObject(BAD_INPUT);
  });

  test.each([
    ['cn=a,dc=x', 'DC=X', true, true, true],
    ['cn=a,ou=b,dc=x', 'dc=x', false, true, true],
    ['dc=x', 'dc=x', false, false, true],
    ['dc=x', '', true, true, true],
    ['cn=a\\,dc=x', 'dc=x', false, false, false],
    ['cn=a+dc=x', 'dc=x', false, false, false],
    ['dc=x', 'cn=a,dc=x', false, false, false],
  ])('%j against %j', (text, base, ...expected) => {
    const name = Dn.parse(text);
    expect([name.isChildOf(base), name.isDescendantOf(base), name.isWithin(base)]).toEqual(expected);
  });

  test('is frozen throughout', () => {
    expect([dn, dn.rdns, dn.rdn, dn.rdn?.avas, dn.rdn?.avas[0]].every(Object.isFrozen)).toBe(true);
  });
});
