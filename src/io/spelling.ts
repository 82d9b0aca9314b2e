// Numbers, times and truth values as people and spreadsheets spell them. What could be read two ways is refused.
import { BadCell, shown } from './cell.js';

/** What databases, pandas and R write for a missing value. */
const NULL_WORDS = /^(|null|none|nan|nat|n\/?a|<na>|\\n|-)$/i;
/** Keeps a spreadsheet from touching a value: ="0x12", or an apostrophe in front. */
const SHIELDED = /^(?:="(.*)"|'(.*?)'?)$/s;
/** More than 256 bits ever need. It keeps 1e999999999 from being worked out. */
const MAX_DIGITS = 100;

/** The value in a cell that is not free text, or undefined if there is none. */
export function valueIn(text: string): string | undefined {
  const [, formula, quoted] = SHIELDED.exec(text) ?? [];
  const value = formula ?? quoted ?? text;
  return NULL_WORDS.test(value) ? undefined : value;
}

export interface WholeNumber {
  value: bigint;
  /** Whether it had an exponent, as a spreadsheet writes what it has rounded. */
  isScientific: boolean;
}

function withoutGrouping(text: string, hasDecimalPoint: boolean): string {
  const [, whole, separator, fraction = ''] =
    /^(\d{1,3}([,.'’_\s])\d{3}(?:\2\d{3})*)([.,]\d+)?$/.exec(text) ?? [];
  if (whole === undefined || fraction[0] === separator) return text;
  const groups = whole.split(separator);
  const isPlain =
    groups.length > 2 ||
    fraction !== '' ||
    !'.,'.includes(separator) ||
    (separator === ',' && hasDecimalPoint);
  if (isPlain) return groups.join('') + fraction;
  // Zero is zero either way.
  if (/^0\D000$/.test(text)) return '0';
  throw new BadCell(`${shown(text)} may be thousands or a fraction. Save numbers with no separators.`);
}

/** Exactly as written: 1.00001816E+018 is 1000018160000000000, and 1.5 is refused. */
export function parseWholeNumber(text: string, hasDecimalPoint = true): WholeNumber {
  if (text.length <= MAX_DIGITS && /^(\d+|0x[\da-f]+)$/i.test(text))
    return { value: BigInt(text), isScientific: false };
  const parts = /^\+?(\d+)(?:[.,](\d*))?(?:e([+-]?\d+))?$/i.exec(withoutGrouping(text, hasDecimalPoint));
  if (!parts) throw new BadCell(`${shown(text)} is ${/^[-−(]\d/.test(text) ? 'negative' : 'not a number'}.`);
  const [, whole, fraction = '', exponent] = parts;
  const digits = whole + fraction;
  const wholeDigits = whole.length + Number(exponent ?? 0);
  if (wholeDigits > MAX_DIGITS) throw new BadCell(`${shown(text)} is too large.`);
  const point = Math.max(wholeDigits, 0);
  if (/[1-9]/.test(digits.slice(point))) throw new BadCell(`${shown(text)} is not a whole number.`);
  return { value: BigInt(digits.slice(0, point).padEnd(point, '0')), isScientific: exponent !== undefined };
}

export function parseBoolean(text: string): boolean {
  if (/^(true|t|yes|y|1(\.0)?)$/i.test(text)) return true;
  if (/^(false|f|no|n|0(\.0)?)$/i.test(text)) return false;
  throw new BadCell(`${shown(text)} is neither true nor false.`);
}

const MONTH_NAMES =
  'january february march april may june july august september october november december'.split(' ');
const DATES = [
  String.raw`(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)`,
  String.raw`(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4})`,
  String.raw`(?:[a-z]+, )?(?<day>\d\d?)[- ](?<month>[a-z]{3,})[- ](?<year>\d{4})`,
  String.raw`(?:[a-z]+, )?(?<month>[a-z]{3,})[- ](?<day>\d\d?),?[- ](?<year>\d{4})`,
];
const CLOCK = String.raw`(?:(?:T|,?\s+)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?\s*(?<half>[AP]M)?)?`;
const ZONE = String.raw`\s*(?:Z|\+?UTC|GMT)?(?:(?<sign>[+-])(?<zoneHour>[01]\d)(?::?(?<zoneMinute>[0-5]\d))?)?`;
const TIMES = DATES.map((date) => new RegExp(`^${date}${CLOCK}${ZONE}$`, 'i'));

function monthNumber(month: string): number {
  return Number(month) || MONTH_NAMES.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
}

function hourOfDay(hour: number, half: string | undefined): number {
  if (half === undefined) return hour;
  return hour > 12 ? Number.NaN : (hour % 12) + (half.toUpperCase() === 'PM' ? 12 : 0);
}

/** Microseconds since 1970. A time with no zone is in UTC, and digits past the microsecond are cut. */
export function parseDate(text: string): number {
  let parts: Record<string, string | undefined> | undefined;
  for (const pattern of TIMES) parts ??= pattern.exec(text)?.groups;
  if (!parts) {
    const why = /^\d\d?[-/]\d\d?[-/]\d/.test(text) ? 'may have the day or the month first' : 'is not a time';
    throw new BadCell(`${shown(text)} ${why}. Write it as 2019-09-26 08:50:33, or as seconds since 1970.`);
  }
  const { year, month = '', day, hour = 0, minute = 0, second = 0, fraction = '', half } = parts;
  const fields = [
    Number(year),
    monthNumber(month) - 1,
    Number(day),
    hourOfDay(Number(hour), half),
    Number(minute),
    Number(second),
  ] as const;
  const date = new Date(Date.UTC(...fields));
  // Date.UTC carries 31 February over into March.
  const isReal =
    date.getUTCMonth() === fields[1] && date.getUTCDate() === fields[2] && fields[4] < 60 && fields[5] < 60;
  if (!isReal || fields[0] < 1970) throw new BadCell(`${shown(text)} is not a date from 1970 on.`);
  const { sign, zoneHour = 0, zoneMinute = 0 } = parts;
  const zoneMinutes = (sign === '-' ? -1 : 1) * (Number(zoneHour) * 60 + Number(zoneMinute));
  return (date.getTime() - zoneMinutes * 60_000) * 1000 + Number(fraction.slice(0, 6).padEnd(6, '0'));
}

/** As seconds this is the year 5138, and as milliseconds 1973, so the size of a count tells its unit. */
const FIRST_MILLISECONDS = 10n ** 11n;

/** Microseconds, from a count of seconds, milliseconds, microseconds or nanoseconds since 1970. */
export function epochMicroseconds(count: bigint): number {
  if (count < FIRST_MILLISECONDS) return Number(count * 1_000_000n);
  if (count < FIRST_MILLISECONDS * 1000n) return Number(count * 1000n);
  return Number(count < FIRST_MILLISECONDS * 1_000_000n ? count : count / 1000n);
}
