import { isOid } from '../attribute-name.ts';
import type { Value } from '../value.ts';
import { resolveEscapes } from '../values/hex.ts';
import { Scanner } from '../values/scanner.ts';
import { decodeBerString } from './ber-string.ts';
import { escapeDnValue, isEscapedAt, SPECIALS } from './escape.ts';

/** One `type=value` as the parser knows it. */
export interface SpelledAva {
  readonly type: string;
  readonly value: Value;
  /** The value in valid RFC 4514 form: as it was written, where that was valid. */
  readonly spelling: string;
  /** The value is a whole BER element that is not a string. */
  readonly isBer?: boolean;
}

type SpelledValue = Omit<SpelledAva, 'type'>;

const SPACES = / */y;
const OID_PREFIX = /oid\.(?=\d)/iy;
const TYPE = /[\w.-]*/y;
const HEX_DIGITS = /[0-9a-f]*/iy;
const STRING_CHARACTERS = /[^\0"+,;<>\\]*/y;
const QUOTED_CHARACTERS = /[^"\\]*/y;

/**
 * RFC 4514 section 3, with the semicolons, spaces, quotes and `OID.` of RFC 1779.
 *
 * distinguishedName = [ relativeDistinguishedName *( COMMA relativeDistinguishedName ) ]
 */
export function parseDistinguishedName(text: string): SpelledAva[][] {
  const scanner: Scanner = new Scanner('DN', text);
  const rdns: SpelledAva[][] = [];
  if (scanner.atEnd) return rdns;
  do rdns.push(relativeDistinguishedName(scanner));
  while (scanner.accept(',') || scanner.accept(';'));
  if (!scanner.atEnd)
    scanner.fail('expected a comma; inside a value, put a backslash before " + , ; < > and \\');
  return rdns;
}

/** relativeDistinguishedName = attributeTypeAndValue *( PLUS attributeTypeAndValue ) */
function relativeDistinguishedName(scanner: Scanner): SpelledAva[] {
  const avas: SpelledAva[] = [];
  do avas.push(attributeTypeAndValue(scanner));
  while (scanner.accept('+'));
  return avas;
}

/** attributeTypeAndValue = attributeType EQUALS attributeValue */
function attributeTypeAndValue(scanner: Scanner): SpelledAva {
  scanner.take(SPACES);
  const type = attributeType(scanner);
  scanner.take(SPACES);
  if (!scanner.accept('='))
    scanner.fail("expected '=', as in cn=Ann,dc=example; write \\, for a comma in a value");
  scanner.take(SPACES);
  const value = attributeValue(scanner);
  scanner.take(SPACES);
  return { type, ...value };
}

/** attributeType = descr / numericoid */
function attributeType(scanner: Scanner): string {
  scanner.take(OID_PREFIX);
  const start = scanner.position;
  const type = scanner.take(TYPE);
  return isOid(type) ? type : scanner.fail('expected an attribute name such as cn', start);
}

/** attributeValue = string / hexstring / quotedString */
function attributeValue(scanner: Scanner): SpelledValue {
  if (scanner.accept('#')) return hexString(scanner);
  return scanner.accept('"') ? quotedString(scanner) : plainString(scanner);
}

/** hexstring = SHARP 1*hexpair */
function hexString(scanner: Scanner): SpelledValue {
  const digits = scanner.take(HEX_DIGITS);
  if (digits === '' || digits.length % 2 !== 0) {
    scanner.fail("expected pairs of hex digits; write \\# for a value that starts with '#'");
  }
  const element = Buffer.from(digits, 'hex');
  const value = decodeBerString(element);
  return { value: value ?? element, spelling: `#${digits}`, isBer: value === undefined };
}

/** quotedString = DQUOTE *( quotechar / pair ) DQUOTE */
function quotedString(scanner: Scanner): SpelledValue {
  const value = resolveEscapes(scanner.takeEscaped(QUOTED_CHARACTERS, SPECIALS), SPECIALS);
  scanner.expect('"');
  return { value, spelling: escapeDnValue(value) };
}

/** string = [ ( leadchar / pair ) [ *( stringchar / pair ) ( trailchar / pair ) ] ] */
function plainString(scanner: Scanner): SpelledValue {
  const spelling = dropTrailingSpaces(scanner.takeEscaped(STRING_CHARACTERS, SPECIALS));
  return { value: resolveEscapes(spelling, SPECIALS), spelling };
}

function dropTrailingSpaces(spelling: string): string {
  let end = spelling.length;
  while (spelling[end - 1] === ' ') end--;
  return spelling.slice(0, isEscapedAt(spelling, end) ? end + 1 : end);
}
