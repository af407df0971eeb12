import { daysFromCivil, daysInMonth, MONTH_NAMES } from '../../core/index.ts';
import { badOption } from '../messages.ts';
import type { Cursor } from './cells.ts';

/** The order of day, month and year, where the digits do not show it. */
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

/** Takes `dmy`, or a pattern such as `DD/MM/YYYY` or `%m/%d/%y %H:%M`, of which only the order matters. */
export function dateOrderOf(format: string): DateOrder {
  const letters = format
    .replace(/%[bB]/g, 'm')
    .replace(/%e/g, 'd')
    .replace(/mon(th)?/gi, 'm')
    .replace(/day/gi, 'd');
  const order = [...new Set(letters.toLowerCase().replace(/[^dmy]/g, ''))].join('');
  if (order === 'dmy' || order === 'mdy' || order === 'ymd') return order;
  throw badOption(`--date-format takes dmy, mdy or ymd, or a pattern such as DD/MM/YYYY, not "${format}".`);
}

const MONTHS: ReadonlyMap<string, number> = new Map([
  ...MONTH_NAMES.flatMap((name, index) => [name, name.slice(0, 3)].map((x) => [x.toLowerCase(), index + 1] as const)),
  ['sept', 9],
]);
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const NAME_SECOND = /^(\d{1,2}|\d{4})(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d{2})(?!\d)/;
const NAME_FIRST = /^([a-z]{3,9})\.?[-/ ] ?(\d{1,2})(?:st|nd|rd|th)?,?[-/ ](\d{4}|\d{2})(?!\d)/;
const TIME =
  /^(?:t|:|,? +)(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?= ?[ap]\.?m))(?: ?([ap])\.?m\.?)?(?: ?(z|utc|gmt)? ?(?:([+-])(\d\d)(?::?(\d\d))?)?)$/;
/** As POSIX has it, two-digit years run from 1969 to 2068. */
const FIRST_SHORT_YEAR = 69;

/** Reads a date, with or without a time, and holds what it found until the next read. */
export class MomentReader {
  /** Set when the parts' order is open, as in 01/02/2026: the character between them. */
  separator: string | undefined;
  shortYear = false;
  hasTime = false;
  hasZone = false;
  /** Whether there are digits below a microsecond, which `micros` has rounded. */
  rounded = false;
  /** Since the date's midnight, in UTC if there is a zone; so it may lie outside the day. */
  micros = 0;
  /** Year, month and day; or as written, if their order is open. */
  private first = 0;
  private second = 0;
  private third = 0;
  private number = 0;

  read(cursor: Cursor): boolean {
    this.reset();
    if (cursor.end - cursor.start < 6) return false;
    if (this.readIso(cursor.bytes, cursor.start, cursor.end)) return true;
    const end = this.readDigits(cursor.bytes, cursor.start, cursor.end);
    if (end === cursor.end || (end > 0 && this.readClock(cursor.bytes, end, cursor.end))) return true;
    const text = cursor.shortText().toLowerCase().replace(/\s/g, ' ');
    const rest = end > 0 ? text.slice(end - cursor.start) : this.readNamed(text.replace(WEEKDAY, ''));
    return text !== '' && rest !== undefined && (rest === '' || this.readTime(rest));
  }

  /** Reads 20260331, which is a number unless the column is known to hold dates. */
  readCompact({ bytes, start, end }: Cursor): boolean {
    this.reset();
    if (end - start !== 8 || this.readNumber(bytes, start, end) !== end) return false;
    [this.first, this.second, this.third] = [
      Math.floor(this.number / 10_000),
      Math.floor(this.number / 100) % 100,
      this.number % 100,
    ];
    return true;
  }

  /** Days since 1970, or NaN if there is no such date. */
  days(order: DateOrder): number {
    const { first, second, third } = this;
    if (this.separator === undefined) return civilDays(first, second, third);
    if (order === 'ymd') return this.shortYear ? civilDays(fullYear(first), second, third) : Number.NaN;
    const year = this.shortYear ? fullYear(third) : third;
    return order === 'dmy' ? civilDays(year, second, first) : civilDays(year, first, second);
  }

  private reset(): void {
    this.separator = undefined;
    this.shortYear = this.hasTime = this.hasZone = this.rounded = false;
    this.micros = 0;
  }

  /** The common forms, without making a string: 2026-03-31, then perhaps 14:05:00, a fraction and Z. */
  private readIso(bytes: Buffer, start: number, end: number): boolean {
    const length = end - start;
    if ((length !== 10 && length < 19) || bytes[start + 4] !== 45 || bytes[start + 7] !== 45) return false;
    this.first = pairAt(bytes, start) * 100 + pairAt(bytes, start + 2);
    this.second = pairAt(bytes, start + 5);
    this.third = pairAt(bytes, start + 8);
    if (this.first < 0 || this.second < 0 || this.third < 0) return false;
    if (length === 10) return true;
    const between = bytes[start + 10];
    if ((between !== 32 && between !== 84) || bytes[start + 13] !== 58 || bytes[start + 16] !== 58) return false;
    let at = start + 19;
    let micros = 0;
    if (at < end && bytes[at] === 46) {
      at++;
      for (let unit = 100_000; unit >= 1 && at < end && bytes[at] >= 48 && bytes[at] <= 57; unit /= 10) {
        micros += (bytes[at++] - 48) * unit;
      }
    }
    this.hasZone = at === end - 1 && bytes[at] === 90;
    if (at !== end && !this.hasZone) return false;
    return this.setTime(pairAt(bytes, start + 11), pairAt(bytes, start + 14), pairAt(bytes, start + 17), micros);
  }

  /** Reads digits into `number`, and returns where they end. */
  private readNumber(bytes: Buffer, start: number, end: number): number {
    let at = start;
    for (this.number = 0; at < end && bytes[at] >= 48 && bytes[at] <= 57; at++)
      this.number = this.number * 10 + bytes[at] - 48;
    return at;
  }

  /** Reads three numbers between dashes, points or slashes. Returns where they end, or 0. */
  private readDigits(bytes: Buffer, start: number, end: number): number {
    const firstEnd = this.readNumber(bytes, start, end);
    const separator = bytes[firstEnd];
    if (separator < 45 || separator > 47) return 0;
    this.first = this.number;
    const secondEnd = this.readNumber(bytes, firstEnd + 1, end);
    if (secondEnd - firstEnd > 3 || bytes[secondEnd] !== separator) return 0;
    this.second = this.number;
    const thirdEnd = this.readNumber(bytes, secondEnd + 1, end);
    this.third = this.number;
    const lastLength = thirdEnd - secondEnd - 1;
    if (firstEnd - start === 4) return lastLength === 1 || lastLength === 2 ? thirdEnd : 0;
    if (firstEnd === start || firstEnd - start > 2 || (lastLength !== 2 && lastLength !== 4)) return 0;
    this.separator = String.fromCharCode(separator);
    this.shortYear = lastLength === 2;
    return thirdEnd;
  }

  /** The common times, without making a string: a space, then 9:05 or 14:05:00. */
  private readClock(bytes: Buffer, start: number, end: number): boolean {
    const colon = this.readNumber(bytes, start + 1, end);
    const hasSeconds = end - colon === 6 && bytes[colon + 3] === 58;
    if (bytes[start] !== 32 || colon === start + 1 || bytes[colon] !== 58 || (end - colon !== 3 && !hasSeconds))
      return false;
    return this.setTime(this.number, pairAt(bytes, colon + 1), hasSeconds ? pairAt(bytes, colon + 4) : 0, 0);
  }

  /** Returns the text after the date. */
  private readNamed(text: string): string | undefined {
    const nameFirst = NAME_FIRST.exec(text);
    const match = nameFirst ?? NAME_SECOND.exec(text);
    if (!match) return undefined;
    const [name, leading] = nameFirst ? [match[1], match[2]] : [match[2], match[1]];
    const [day, year] = leading.length === 4 ? [match[3], leading] : [leading, match[3]];
    this.shortYear = year.length === 2;
    this.first = this.shortYear ? fullYear(Number(year)) : Number(year);
    this.second = MONTHS.get(name) ?? 0;
    this.third = Number(day);
    return text.slice(match[0].length);
  }

  private readTime(text: string): boolean {
    const match = TIME.exec(text);
    if (!match) return false;
    const [, hours, minutes = 0, seconds = 0, fraction = '', half, utc, sign, zoneHours = 0, zoneMinutes = 0] = match;
    if ((half && Number(hours) > 12) || Number(zoneHours) > 15 || Number(zoneMinutes) > 59) return false;
    const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
    const micros = Number(fraction.slice(0, 6).padEnd(6, '0')) + Number(fraction[6] >= '5');
    const offsetMicros = (Number(zoneHours) * 60 + Number(zoneMinutes)) * (sign === '-' ? -60e6 : 60e6);
    this.rounded = /[1-9]/.test(fraction.slice(6));
    this.hasZone = Boolean(utc ?? sign);
    return this.setTime(hour, Number(minutes), Number(seconds), micros - offsetMicros);
  }

  private setTime(hour: number, minute: number, second: number, micros: number): boolean {
    this.hasTime = true;
    this.micros = ((hour * 60 + minute) * 60 + second) * 1e6 + micros;
    return hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && second >= 0 && second < 60;
  }
}

/** Two digits, or a number so far below zero that any sum with it is negative. */
function pairAt(bytes: Buffer, at: number): number {
  const tens = bytes[at] - 48;
  const units = bytes[at + 1] - 48;
  return tens >= 0 && tens <= 9 && units >= 0 && units <= 9 ? tens * 10 + units : -10_000;
}

function fullYear(short: number): number {
  return short + (short >= FIRST_SHORT_YEAR ? 1900 : 2000);
}

function civilDays(year: number, month: number, day: number): number {
  const exists = year >= 1 && month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= daysInMonth(year, month));
  return exists ? daysFromCivil(year, month, day) : Number.NaN;
}
