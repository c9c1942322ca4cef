import { expect, it } from 'vitest';
import { parseDefinition } from '../../../src/syntax/subschema/definition.ts';

it.each<[string, object]>([
  ["( 1.1 NAME ( 'a' 'b' ) OBSOLETE )", { oid: '1.1', name: 'a', names: ['a', 'b'], obsolete: true }],
  ["(x-team-oid name 'a')", { oid: 'x-team-oid', name: 'a', obsolete: false }],
  ['( 1.1 )', { name: '1.1', names: [] }],
  ["( 1.1 DESC 'it\\27s \\5c27 ( $ )' )", { description: "it's \\27 ( $ )" }],
  ["( 1.1 DESC 'the user's name' NAME 'a' )", { description: "the user's name", name: 'a' }],
  ["( 1.1 DESC '' )", { description: '' }],
  [
    "( 1.1 X-ORIGIN ( 'a' 'b c' ) x-flag '1' )",
    { extensions: { 'X-ORIGIN': ['a', 'b c'], 'X-FLAG': ['1'] } },
  ],
])('reads %s', (text, element) => {
  expect(parseDefinition(text).element).toMatchObject(element);
});

it.each([
  ['MAY ( a $ b )', 'MAY', ['a', 'b']],
  ['MAY (a$b)', 'MAY', ['a', 'b']],
  ['MAY ( )', 'MAY', []],
  ["SUP 'top'", 'SUP', ['top']],
  ["SYNTAX '1.2'{8}", 'SYNTAX', ['1.2{8}']],
])('reads the field %s', (field, keyword, values) => {
  expect(parseDefinition(`( 1.1 ${field} )`).fields.get(keyword)).toEqual(values);
});

it.each([
  ['', 1],
  ['( )', 3],
  ['( 1.1', 6],
  ["( 1.1 NAME 'a )", 13],
  ['( 1.1 BOGUS )', 7],
  ['( 1.1 MAY ( ( a ) ) )', 13],
  ['( 1.1 ) x', 9],
])('refuses %j at character %i', (text, position) => {
  expect(() => parseDefinition(text)).toThrow(
    expect.objectContaining({ code: 'BAD_USER_INPUT', details: { position } }),
  );
});
