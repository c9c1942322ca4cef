import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Values } from '../../../src/syntax/values/values.ts';
import { attempt, BAD_INPUT, SEEDED } from '../properties.ts';

test.each([
  ['2024022910Z', '2024-02-29T10:00:00Z'],
  ['199412161032Z', '1994-12-16T10:32:00Z'],
  ['199412160532-0500', '1994-12-16T10:32:00Z'],
  ['20240101003000+01', '2023-12-31T23:30:00Z'],
  ['2024010110.29Z', '2024-01-01T10:17:24Z'],
  ['202401011030,5Z', '2024-01-01T10:30:30Z'],
  ['202401011000.5Z', '2024-01-01T10:00:30Z'],
  ['20240101103000.0Z', '2024-01-01T10:30:00Z'],
  ['20240101103000.99999999999999999999999Z', '2024-01-01T10:30:00.999Z'],
  ['20161231235960Z', '2017-01-01T00:00:00Z'],
  ['000001010000Z', '0000-01-01T00:00:00Z'],
])('GeneralizedTime %s is %s', (text, iso) =>
  expect(Values.parseGeneralizedTime(text)).toEqual(new Date(iso)),
);

test.each([
  '',
  '20240101Z',
  '2024010110',
  '2023022910Z',
  '2024130110Z',
  '2024010010Z',
  '2024010124Z',
  '202401011060Z',
  '2024010110.Z',
  '2024010110+24',
  '2024010110Z\n',
])('refuses the GeneralizedTime %j', (text) =>
  expect(attempt(() => Values.parseGeneralizedTime(text))).toMatchObject(BAD_INPUT),
);

test.each([
  ['4912312359Z', '2049-12-31T23:59:00Z'],
  ['500101000001', '1950-01-01T00:00:01Z'],
  ['0002291200+0530', '2000-02-29T06:30:00Z'],
])('UTCTime %s is %s', (text, iso) => expect(Values.parseUtcTime(text)).toEqual(new Date(iso)));

test('writes offsets, and converts Unix time', () => {
  const date = Values.fromUnixTime(1_700_000_000.25);
  expect(Values.formatGeneralizedTime(date, { offsetMinutes: 330 })).toBe('20231115034320.25+0530');
  expect(Values.formatUtcTime(date, { offsetMinutes: -30 })).toBe('231114214320-0030');
  expect(Values.toUnixTime(date)).toBe(1_700_000_000);
});

test.each([
  ['year 10000', () => Values.formatGeneralizedTime(new Date('+010000-01-01T00:00:00Z'))],
  ['2050 as UTCTime', () => Values.formatUtcTime(new Date('2050-01-01'))],
  ['an offset of a day', () => Values.formatUtcTime(new Date(0), { offsetMinutes: 1440 })],
  ['an invalid Date', () => Values.toUnixTime(new Date(Number.NaN))],
  ['infinite Unix time', () => Values.fromUnixTime(Infinity)],
])('refuses %s', (_name, convert) => expect(attempt(convert)).toMatchObject(BAD_INPUT));

test('any instant survives any offset', () => {
  const dates = fc.date({ min: new Date('0000-01-02'), max: new Date('9999-12-30'), noInvalidDate: true });
  fc.assert(
    fc.property(dates, fc.integer({ min: -1439, max: 1439 }), (date, offsetMinutes) => {
      expect(Values.parseGeneralizedTime(Values.formatGeneralizedTime(date, { offsetMinutes }))).toEqual(
        date,
      );
    }),
    SEEDED,
  );
});
