import { type CivilDate, civilFromDays, MONTH_NAMES, splitTimestamp, TEXT } from '../../core/index.ts';
import { dayOfYear, HOUR, isoWeek, isoYear, MINUTE, SECOND, weekday } from './moments.ts';
import { define, type Overload, withPattern } from './overload.ts';
import { joined } from './text.ts';

interface Moment extends CivilDate {
  readonly days: number;
  readonly micros: number;
}

const DAY_NAMES = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];
const hour = ({ micros }: Moment): number => Math.floor(micros / HOUR);
const meridiem = (moment: Moment): string => (hour(moment) < 12 ? 'am' : 'pm');
const dottedMeridiem = (moment: Moment): string => `${meridiem(moment)[0]}.m.`;
const fraction =
  (places: number) =>
  ({ micros }: Moment): number =>
    Math.floor((micros % SECOND) / 10 ** (6 - places));
const ROMAN_MONTHS = 'i ii iii iv v vi vii viii ix x xi xii'.split(' ');
/** The Julian day of 1970-01-01. */
const JULIAN_EPOCH = 2_440_588;

/** Each pattern's width, to which a number is padded with zeros and a name with spaces, and its value. */
const PATTERNS: Record<string, readonly [number, (moment: Moment) => number | string]> = {
  'Y,YYY': [0, ({ year }) => `${Math.floor(year / 1000)},${String(year % 1000).padStart(3, '0')}`],
  YYYY: [4, ({ year }) => year],
  YYY: [3, ({ year }) => year % 1000],
  YY: [2, ({ year }) => year % 100],
  Y: [1, ({ year }) => year % 10],
  IYYY: [4, ({ days }) => isoYear(days)],
  IYY: [3, ({ days }) => isoYear(days) % 1000],
  IY: [2, ({ days }) => isoYear(days) % 100],
  IDDD: [3, ({ days }) => (isoWeek(days) - 1) * 7 + weekday(days) + 1],
  IW: [2, ({ days }) => isoWeek(days)],
  ID: [1, ({ days }) => weekday(days) + 1],
  I: [1, ({ days }) => isoYear(days) % 10],
  CC: [2, ({ year }) => Math.ceil(year / 100)],
  J: [1, ({ days }) => days + JULIAN_EPOCH],
  Q: [1, ({ month }) => Math.ceil(month / 3)],
  MONTH: [9, ({ month }) => MONTH_NAMES[month - 1]],
  MON: [3, ({ month }) => MONTH_NAMES[month - 1].slice(0, 3)],
  MM: [2, ({ month }) => month],
  RM: [4, ({ month }) => ROMAN_MONTHS[month - 1]],
  WW: [2, ({ days }) => Math.ceil(dayOfYear(days) / 7)],
  W: [1, ({ day }) => Math.ceil(day / 7)],
  DAY: [9, ({ days }) => DAY_NAMES[weekday(days)]],
  DY: [3, ({ days }) => DAY_NAMES[weekday(days)].slice(0, 3)],
  DDD: [3, ({ days }) => dayOfYear(days)],
  DD: [2, ({ day }) => day],
  D: [1, ({ days }) => ((weekday(days) + 1) % 7) + 1],
  HH24: [2, hour],
  HH12: [2, (moment) => hour(moment) % 12 || 12],
  HH: [2, (moment) => hour(moment) % 12 || 12],
  MI: [2, ({ micros }) => Math.floor(micros / MINUTE) % 60],
  SSSSS: [1, ({ micros }) => Math.floor(micros / SECOND)],
  SSSS: [1, ({ micros }) => Math.floor(micros / SECOND)],
  SS: [2, ({ micros }) => Math.floor(micros / SECOND) % 60],
  MS: [3, ({ micros }) => Math.floor((micros % SECOND) / 1000)],
  US: [6, ({ micros }) => micros % SECOND],
  AM: [2, meridiem],
  PM: [2, meridiem],
  'A.M.': [4, dottedMeridiem],
  'P.M.': [4, dottedMeridiem],
  ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((places) => [`FF${places}`, [places, fraction(places)] as const])),
  // Every year is AD, and every time is in UTC. A timestamp's zone has no name.
  AD: [0, () => 'ad'],
  BC: [0, () => 'ad'],
  'A.D.': [0, () => 'a.d.'],
  'B.C.': [0, () => 'a.d.'],
  OF: [0, () => '+00'],
  TZH: [0, () => '+00'],
  TZM: [0, () => '00'],
  TZ: [0, () => ''],
  FX: [0, () => ''],
};

/** A pattern is in capitals or in small letters. Only the names of months and days may mix the two. */
const SPELLINGS = Object.keys(PATTERNS).flatMap((pattern) => [
  pattern,
  pattern.toLowerCase(),
  ...(/^(MON|DA?Y)/.test(pattern) ? [pattern[0] + pattern.slice(1).toLowerCase()] : []),
]);
const ANY_PATTERN = SPELLINGS.join('|').replaceAll('.', '\\.');
const TOKEN = new RegExp(
  String.raw`"((?:\\.|[^"])*)"?|(FM|fm|TM|tm)?(${ANY_PATTERN})(?:(TH|th)|SP)?|FM|fm|\\"|.`,
  'gs',
);

function ordinalSuffix(value: number): string {
  return (Math.floor(value / 10) % 10 !== 1 && ['st', 'nd', 'rd'][(value % 10) - 1]) || 'th';
}

/** A name takes the letter case of the pattern that asks for it. */
function inCaseOf(pattern: string, text: string): string {
  if (pattern === pattern.toUpperCase()) return text.toUpperCase();
  return pattern === pattern.toLowerCase() ? text.toLowerCase() : text;
}

type Part = (moment: Moment) => string;

function partOf([text, literal, prefix, pattern, ordinal]: RegExpMatchArray): Part {
  if (!pattern) {
    const copied = literal?.replace(/\\(.)/gs, '$1') ?? (/^fm$/i.test(text) ? '' : text.replace('\\"', '"'));
    return () => copied;
  }
  const [width, read] = PATTERNS[pattern.toUpperCase()];
  const isUnpadded = prefix?.toUpperCase() === 'FM' && !/^(FF|MS|US)/i.test(pattern);
  return (moment) => {
    const value = read(moment);
    if (typeof value === 'string') return inCaseOf(pattern, value).padEnd(prefix ? 0 : width);
    return (
      String(value).padStart(isUnpadded ? 0 : width, '0') + (ordinal ? inCaseOf(ordinal, ordinalSuffix(value)) : '')
    );
  };
}

function compile(format: string): (timestamp: bigint) => string {
  const parts = Array.from(format.matchAll(TOKEN), partOf);
  return (timestamp) => {
    const { days, micros } = splitTimestamp(timestamp);
    const { year, month, day } = civilFromDays(days);
    const moment = { year, month, day, days, micros };
    return joined(
      parts.map((part) => part(moment)),
      '',
    );
  };
}

export const TO_CHAR_FUNCTIONS: readonly Overload[] = [define('to_char(timestamp, text)', TEXT, withPattern(compile))];
