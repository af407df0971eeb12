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

/** Each pattern's width, to which a number is padded with zeros and a name with spaces, and its value. */
const PATTERNS: Record<string, readonly [number, (moment: Moment) => number | string]> = {
  YYYY: [4, ({ year }) => year],
  YYY: [3, ({ year }) => year % 1000],
  YY: [2, ({ year }) => year % 100],
  Y: [1, ({ year }) => year % 10],
  IYYY: [4, ({ days }) => isoYear(days)],
  IW: [2, ({ days }) => isoWeek(days)],
  ID: [1, ({ days }) => weekday(days) + 1],
  Q: [1, ({ month }) => Math.ceil(month / 3)],
  MONTH: [9, ({ month }) => MONTH_NAMES[month - 1]],
  MON: [3, ({ month }) => MONTH_NAMES[month - 1].slice(0, 3)],
  MM: [2, ({ month }) => month],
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
  SSSS: [1, ({ micros }) => Math.floor(micros / SECOND)],
  SS: [2, ({ micros }) => Math.floor(micros / SECOND) % 60],
  MS: [3, ({ micros }) => Math.floor((micros % SECOND) / 1000)],
  US: [6, ({ micros }) => micros % SECOND],
  AM: [2, meridiem],
  PM: [2, meridiem],
};
const TOKEN = new RegExp(`"([^"]*)"?|(FM)?(${Object.keys(PATTERNS).join('|')})(TH)?|.`, 'gis');

function ordinalSuffix(value: number): string {
  return (Math.floor(value / 10) % 10 !== 1 && ['st', 'nd', 'rd'][(value % 10) - 1]) || 'th';
}

/** A name takes the letter case of the pattern that asks for it. */
function inCaseOf(pattern: string, text: string): string {
  if (pattern === pattern.toUpperCase()) return text.toUpperCase();
  return pattern === pattern.toLowerCase() ? text.toLowerCase() : text;
}

type Part = (moment: Moment) => string;

function partOf([text, literal, unpadded, pattern, ordinal]: RegExpMatchArray): Part {
  if (!pattern) return () => literal ?? text;
  const [fullWidth, read] = PATTERNS[pattern.toUpperCase()];
  const width = unpadded ? 0 : fullWidth;
  return (moment) => {
    const value = read(moment);
    if (typeof value === 'string') return inCaseOf(pattern, value).padEnd(width);
    return String(value).padStart(width, '0') + (ordinal ? inCaseOf(ordinal, ordinalSuffix(value)) : '');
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
