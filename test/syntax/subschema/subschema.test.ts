import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Subschema } from '../../../src/syntax/subschema/subschema.ts';

const STANDARD = '1.3.6.1.4.1.1466.115.121.1';
const SOURCE = {
  ldapSyntaxes: [`( ${STANDARD}.15 DESC 'Text' )`, "( 9.9 X-NOT-HUMAN-READABLE 'TRUE' )"],
  attributeTypes: [
    "( 1.2 NAME ( 'cn' 'commonName' ) DESC 'What it is called' SUP name )",
    `( 1.1 NAME 'name' EQUALITY caseIgnoreMatch SUBSTR caseIgnoreSubstringsMatch SYNTAX ${STANDARD}.15{64} )`,
    "( 1.3 NAME 'code' SUP name EQUALITY caseExactMatch SINGLE-VALUE )",
    `( 1.4 NAME 'born' SYNTAX ${STANDARD}.24 NO-USER-MODIFICATION USAGE dsaOperation )`,
    `( 1.5 NAME 'objectGUID' SYNTAX '${STANDARD}.40' )`,
    "( 1.6 NAME 'login' SUP name )",
    "( 1.7 NAME 'badge' SYNTAX 9.9 )",
  ],
  objectClasses: [
    "( 2.1 NAME 'top' ABSTRACT MAY ( cn $ born ) )",
    "( 2.2 NAME 'person' SUP top MUST commonName MAY code )",
    "( 2.3 NAME 'pilot' SUP ( person $ top ) STRUCTURAL )",
    "( 2.4 NAME 'badged' SUP top AUXILIARY MUST badge )",
  ],
  dITContentRules: ["( 2.2 NAME 'person' AUX badged MUST login MAY objectGUID NOT code )"],
  matchingRules: [`( 3.1 NAME 'caseExactMatch' SYNTAX ${STANDARD}.15 )`, '( 3.2 SYNTAX 9.9 )'],
  matchingRuleUse: ['( 3.1 APPLIES ( cn $ code $ hidden ) )'],
};
const schema = Subschema.parse(SOURCE);
const names = (items: readonly { name: string }[] = []) => items.map(({ name }) => name);

describe('attribute types', () => {
  it.each(['cn', 'COMMONNAME', '1.2', 'cn;lang-fr'])('finds %s with what it inherits', (name) => {
    expect(schema.attributeType(name)).toMatchObject({
      name: 'cn',
      description: 'What it is called',
      parent: { name: 'name' },
      syntax: { description: 'Text' },
      maxLength: 64,
      equality: 'caseIgnoreMatch',
      ordering: undefined,
      substring: 'caseIgnoreSubstringsMatch',
      singleValued: false,
      usage: 'userApplications',
      operational: false,
      writable: true,
    });
  });

  it('reads flags and usage', () => {
    expect(schema.attributeType('code')).toMatchObject({ singleValued: true, equality: 'caseExactMatch' });
    expect(schema.attributeType('born')).toMatchObject({
      usage: 'dSAOperation',
      operational: true,
      writable: false,
    });
  });

  it.each([
    [`${STANDARD}.7`, 'boolean'],
    [`${STANDARD}.12`, 'dn'],
    [`${STANDARD}.34`, 'dn'],
    [`${STANDARD}.27`, 'integer'],
    [`${STANDARD}.24`, 'time'],
    [`${STANDARD}.53`, 'utcTime'],
    [`${STANDARD}.28`, 'binary'],
    ['1.2.840.113556.1.4.906', 'integer'],
    ['1.2.840.113556.1.4.907', 'binary'],
    ['1.2.840.113556.1.4.903', 'text'],
    ['OctetString', 'binary'],
    ['2.16.840.1.113719.1.1.5.1.13', 'binary'],
  ])('gives the unlisted syntax %s the kind %s', (oid, kind) => {
    const { attributeTypes } = Subschema.parse({ attributeTypes: [`( 1.1 SYNTAX '${oid}' )`] });
    expect(attributeTypes).toMatchObject([{ kind, syntax: { oid } }]);
  });

  it('takes kinds and operational names from its options', () => {
    const tuned = Subschema.parse(SOURCE, {
      kinds: { OBJECTguid: 'guid', sid: 'sid' },
      operational: ['commonName', 'Usn'],
    });
    expect(['objectGUID', 'SID'].map((name) => tuned.describe(name).kind)).toEqual(['guid', 'sid']);
    expect(tuned.attributeType('cn')).toMatchObject({ operational: true, writable: false });
    expect(tuned.describe('usn').operational).toBe(true);
  });

  it.each<[string, object]>([
    ['CommonName;X-b;lang-FR', { key: 'cn', options: ['lang-fr', 'x-b'], kind: 'text' }],
    ['cn;Binary', { key: 'cn', kind: 'binary' }],
    ['badge', { kind: 'binary' }],
    ['jpegPhoto', { key: 'jpegphoto', type: undefined, kind: 'binary' }],
    ['memberOf', { kind: 'dn' }],
    ['createTimestamp', { kind: 'time', operational: true }],
    ['__proto__', { type: undefined, kind: 'text', operational: false }],
  ])('describes %s', (name, description) => {
    expect(schema.describe(name)).toMatchObject({ name, ...description });
  });

  it('interns descriptions, but not without bound', () => {
    const first = Subschema.empty.describe('cn');
    expect(Subschema.empty.describe('cn')).toBe(first);
    for (let count = 0; count < 10_000; count++) Subschema.empty.describe(`a${count}`);
    expect(Subschema.empty.describe('cn')).not.toBe(first);
  });

  it('keeps case in a DN key only for case-exact types', () => {
    expect(schema.dnKey('CODE=Ab, CN=Cd')).toBe('code=Ab,cn=cd');
  });
});

describe('classes and rules', () => {
  it.each([
    ['top', 'ABSTRACT', [], ['born', 'cn']],
    ['PERSON', 'STRUCTURAL', ['cn', 'login'], ['badge', 'born', 'objectGUID']],
    ['2.3', 'STRUCTURAL', ['cn'], ['born', 'code']],
    ['badged', 'AUXILIARY', ['badge'], ['born', 'cn']],
  ])('resolves %s', (name, kind, must, may) => {
    const found = schema.objectClass(name);
    expect([found?.kind, names(found?.must), names(found?.may)]).toEqual([kind, must, may]);
  });

  it('finds the classes of an entry, and those that allow a type', () => {
    expect(names(schema.classesOf(['Pilot', 'unknown', 'pilot']))).toEqual(['pilot', 'person', 'top']);
    const badge = schema.attributeType('badge');
    expect(names(badge && schema.classesAllowing(badge))).toEqual(['badged', 'person']);
  });

  it('links matching rules, named or not, to their use', () => {
    expect(names(schema.matchingRule('CASEEXACTMATCH')?.appliesTo)).toEqual(['cn', 'code']);
    expect(schema.matchingRule('3.2')).toMatchObject({
      name: undefined,
      appliesTo: [],
      syntax: schema.syntax('9.9'),
    });
    expect(schema.warnings).toEqual([]);
  });
});

describe('faulty subschemas', () => {
  it.each([
    [["( 1 NAME 'a' )", '( 2 NAME'], ['a'], 'at character 9'],
    [["( 1 NAME 'a' SUP gone )"], ['a'], 'a refers to gone'],
    [["( 1 NAME 'a' SUP a )"], ['a'], 'cycle'],
    [["( 1 NAME 'a' SUP b )", "( 2 NAME 'b' SUP a )"], ['a', 'b'], 'cycle'],
    [["( 2 NAME 'A' )", "( 1 NAME 'a' )"], ['a'], 'same name'],
  ])('warns of %j', (definitions, kept, warning) => {
    for (const list of ['attributeTypes', 'objectClasses'] as const) {
      const parsed = Subschema.parse({ [list]: definitions });
      expect(names(parsed[list])).toEqual(kept);
      expect(parsed.warnings).toEqual([expect.stringContaining(warning)]);
    }
  });

  it('lets no alias hide a primary name', () => {
    const parsed = Subschema.parse({ attributeTypes: ["( 1 NAME ( 'a' 'b' ) )", "( 2 NAME 'b' )"] });
    expect(parsed.attributeType('b')?.oid).toBe('2');
  });

  it('follows a very long chain of superiors', () => {
    const attributeTypes = Array.from({ length: 20_000 }, (_, index) => `( a${index} SUP a${index + 1} )`);
    attributeTypes.push(`( a20000 SYNTAX ${STANDARD}.7 )`);
    expect(Subschema.parse({ attributeTypes }).describe('a0').kind).toBe('boolean');
  }, 60_000);

  it('depends on neither the order nor the form of its source', () => {
    const all = Object.entries(SOURCE).flatMap(([name, values]) =>
      values.map((value) => ({ name: name.toUpperCase(), values: [Buffer.from(value)] })),
    );
    fc.assert(
      fc.property(fc.shuffledSubarray(all, { minLength: all.length }), (attributes) => {
        expect(Subschema.parse(attributes)).toEqual(schema);
      }),
      { seed: 4512, numRuns: 30 },
    );
  }, 60_000);

  it('keeps or warns of any definition', () => {
    const token = fc.constantFrom(
      ..."( ) $ ' a b 'a' __proto__ NAME SUP MUST AUX SYNTAX 1{2} X-A OBSOLETE".split(' '),
    );
    const text = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.array(token, { maxLength: 6 }).map((tokens) => `( ${tokens.join(' ')} )`),
    );
    fc.assert(
      fc.property(fc.array(text, { minLength: 1 }), (values) => {
        const parsed = Subschema.parse(Object.keys(SOURCE).map((name) => ({ name, values })));
        const skipped = parsed.warnings.filter((warning) => warning.startsWith('Skipped the attributeTypes'));
        expect(parsed.attributeTypes.length + skipped.length).toBe(new Set(values).size);
      }),
      { seed: 4512, numRuns: 500 },
    );
  }, 60_000);
});
