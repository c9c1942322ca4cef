import { badInput } from '../errors.ts';

export interface TimeFormat {
  /** Minutes east of UTC. By default the time is written in UTC, with `Z`. */
  readonly offsetMinutes?: number;
}

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;

// RFC 4517 section 3.3.13: century year month day hour [ minute [ second / leap-second ] ] [ fraction ] g-time-zone
const GENERALIZED_TIME =
  /^(\d{4})(\d\d)(\d\d)([01]\d|2[0-3])(?:([0-5]\d)([0-5]\d|60)?)?(?:[.,](\d+))?(?:Z|([+-])([01]\d|2[0-3])([0-5]\d)?)$/;
// RFC 4517 section 3.3.34: year month day hour minute [ second ] [ u-time-zone ]
const UTC_TIME = /^(\d\d)\d{8}(?:[0-5]\d)?(Z|[+-]\d{4})?$/;
// RFC 5280 section 4.1.2.5.1 gives two-digit years their century.
const FIRST_UTC_YEAR = 1950;

/** Cuts fractions to whole milliseconds. As in Unix time, a leap second is the start of the next minute. */
export function parseGeneralizedTime(text: string): Date {
  const date = readTime(text);
  if (date) return date;
  throw badInput('Expected a GeneralizedTime, such as 20240131235959Z.');
}

/** Years run from 1950 to 2049. A time with no zone is taken as UTC. */
export function parseUtcTime(text: string): Date {
  const [, year, zone] = UTC_TIME.exec(text) ?? [];
  const century = Number(year) < FIRST_UTC_YEAR % 100 ? '20' : '19';
  const date = year && readTime(`${century}${text}${zone ? '' : 'Z'}`);
  if (date) return date;
  throw badInput('Expected a UTCTime, such as 240131235959Z.');
}

/** Writes a fraction only when there are milliseconds. */
export function formatGeneralizedTime(date: Date, { offsetMinutes = 0 }: TimeFormat = {}): string {
  const digits = clockDigits(date, offsetMinutes, 0, 9999);
  const fraction = digits.slice(14).replace(/0+$/, '');
  return `${digits.slice(0, 14)}${fraction && `.${fraction}`}${formatZone(offsetMinutes)}`;
}

/** Drops milliseconds, which UTCTime cannot hold. */
export function formatUtcTime(date: Date, { offsetMinutes = 0 }: TimeFormat = {}): string {
  return (
    clockDigits(date, offsetMinutes, FIRST_UTC_YEAR, FIRST_UTC_YEAR + 99).slice(2, 14) +
    formatZone(offsetMinutes)
  );
}

/** Whole seconds since 1970. */
export function toUnixTime(date: Date): number {
  return Math.floor(millisecondsOf(date) / SECOND);
}

export function fromUnixTime(seconds: number): Date {
  const date = new Date(Math.round(seconds * SECOND));
  if (Number.isNaN(date.getTime())) throw badInput('Expected Unix time: a number of seconds since 1970.');
  return date;
}

export function millisecondsOf(date: Date): number {
  if (date instanceof Date && !Number.isNaN(date.getTime())) return date.getTime();
  throw badInput('Expected a valid Date.');
}

function readTime(text: string): Date | undefined {
  const match = GENERALIZED_TIME.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second, fraction, sign, zoneHour, zoneMinute] = match;
  const midnight = new Date(0);
  // Date.UTC would read the years 0 to 99 as 1900 to 1999.
  midnight.setUTCFullYear(Number(year), Number(month) - 1, Number(day));
  if (midnight.getUTCMonth() !== Number(month) - 1) return undefined;
  const lastUnit = second ? SECOND : minute ? MINUTE : HOUR;
  const clock = duration(hour, minute, second) + (fraction ? fractionOf(lastUnit, fraction) : 0);
  return new Date(midnight.getTime() + clock - (sign === '-' ? -1 : 1) * duration(zoneHour, zoneMinute));
}

function duration(hours = '0', minutes = '0', seconds = '0'): number {
  return Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * SECOND;
}

/** In integers, because a product of floats can fall just short of a whole millisecond. */
function fractionOf(unit: number, digits: string): number {
  const significant = digits.slice(0, 18);
  return Number((BigInt(significant) * BigInt(unit)) / 10n ** BigInt(significant.length));
}

/** YYYYMMDDhhmmssSSS on a clock at that offset. */
function clockDigits(date: Date, offsetMinutes: number, firstYear: number, lastYear: number): string {
  if (!Number.isInteger(offsetMinutes) || Math.abs(offsetMinutes) >= 24 * 60) {
    throw badInput('offsetMinutes must be a whole number from -1439 to 1439.');
  }
  const clock = new Date(millisecondsOf(date) + offsetMinutes * MINUTE);
  const year = clock.getUTCFullYear();
  if (year >= firstYear && year <= lastYear) return clock.toISOString().replace(/\D/g, '');
  throw badInput(`This time syntax holds only the years ${firstYear} to ${lastYear}.`);
}

function formatZone(offsetMinutes: number): string {
  if (offsetMinutes === 0) return 'Z';
  const minutes = Math.abs(offsetMinutes);
  return `${offsetMinutes < 0 ? '-' : '+'}${String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(4, '0')}`;
}
