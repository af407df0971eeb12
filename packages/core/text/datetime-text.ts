import { SlicebaseError, SqlState } from '../errors.ts';
import { civilFromDays, daysFromCivil, daysInMonth, MONTH_NAMES, splitTimestamp } from './calendar.ts';
import { invalidText, quoted } from './invalid-text.ts';

const padded = (value: number | bigint, width = 2): string => String(value).padStart(width, '0');

export function formatDate(days: number): string {
  const { year, month, day } = civilFromDays(days);
  return `${padded(year, 4)}-${padded(month)}-${padded(day)}`;
}

/** `HH:MM:SS`, and a fraction if there is one. */
export function formatClock(wholeSeconds: number, micros: number): string {
  const fraction = micros === 0 ? '' : `.${padded(micros, 6).replace(/0+$/, '')}`;
  const minutes = Math.floor(wholeSeconds / 60);
  return `${padded(Math.floor(minutes / 60))}:${padded(minutes % 60)}:${padded(wholeSeconds % 60)}${fraction}`;
}

export function formatTimestamp(timestamp: bigint): string {
  const { days, micros } = splitTimestamp(timestamp);
  return `${formatDate(days)} ${formatClock(Math.floor(micros / 1e6), micros % 1e6)}`;
}

const TIME =
  '(?:(?:t|,? +)(?<hour>\\d\\d?):(?<minute>\\d\\d?)(?::(?<second>\\d\\d?)(?<fraction>\\.\\d*)?)?(?: *(?<half>[ap])m)?)?';
const ZONE = '(?: *(?:z|utc|gmt|(?<sign>[+-])(?<offset>\\d\\d?(?::?\\d\\d){0,2})))?';
const FORMS = [
  '(?<year>\\d{4,6})[-/.](?<month>\\d\\d?|[a-z]{3,9})[-/.](?<day>\\d\\d?)',
  '(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)',
  '(?<month>\\d\\d?)[-/.](?<day>\\d\\d?)[-/.](?<year>\\d{4})',
  '(?<month>[a-z]{3,9})[ -]+(?<day>\\d\\d?)[ ,-]+(?<year>\\d{4})',
  '(?<day>\\d\\d?)[ -]+(?<month>[a-z]{3,9})[ ,-]+(?<year>\\d{4})',
].map((date) => new RegExp(`^${date}${TIME}${ZONE}$`, 'i'));

function monthNumber(text: string): number {
  if (text[0] <= '9') return Number(text);
  const lower = text.toLowerCase();
  const index = MONTH_NAMES.findIndex((name) => [name, name.slice(0, 3)].some((form) => form.toLowerCase() === lower));
  return index < 0 ? Number.NaN : index + 1;
}

function fieldsOf(text: string): Record<string, string | undefined> | undefined {
  for (const form of FORMS) {
    const match = form.exec(text);
    if (match) return match.groups;
  }
  return undefined;
}

/** The seconds in `2`, `0530` or `5:30:15`. */
function offsetSeconds(written: string): number {
  const digits = written.replaceAll(':', '');
  const pairs = digits.padStart(digits.length + (digits.length % 2), '0').match(/../g) ?? [];
  return pairs.reduce((total, pair, place) => total + Number(pair) * 60 ** (2 - place), 0);
}

/** A day, the microseconds since its midnight, and how many its zone is ahead of UTC. `24:00:00` is a whole day. */
export function parseDateTime(
  type: 'date' | 'timestamp',
  text: string,
): { days: number; micros: number; zoneMicros: number } {
  const trimmed = text.trim();
  if (trimmed.toLowerCase() === 'epoch') return { days: 0, micros: 0, zoneMicros: 0 };
  const fields = fieldsOf(trimmed);
  const month = fields?.month ? monthNumber(fields.month) : Number.NaN;
  if (!fields || Number.isNaN(month)) {
    const advice = `write it as YYYY-MM-DD${type === 'date' ? '' : ' HH:MM:SS'}`;
    throw invalidText(type, text, advice, SqlState.invalidDatetimeFormat);
  }
  const [year, day, written, minute, second] = [fields.year, fields.day, fields.hour, fields.minute, fields.second].map(
    (field) => Number(field ?? 0),
  );
  const hour = fields.half ? (written % 12) + (fields.half.toLowerCase() === 'p' ? 12 : 0) : written;
  const micros = ((hour * 60 + minute) * 60 + second) * 1e6 + Math.round(Number(`0${fields.fraction ?? ''}`) * 1e6);
  const isDate = year >= 1 && year <= 9999 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
  if (!isDate || minute > 59 || second > 60 || micros > 86_400e6 || (fields.half && written > 12)) {
    throw new SlicebaseError(SqlState.datetimeFieldOverflow, `date/time field value out of range: ${quoted(text)}`);
  }
  const zoneMicros = fields.offset ? offsetSeconds(fields.offset) * (fields.sign === '-' ? -1e6 : 1e6) : 0;
  return { days: daysFromCivil(year, month, day), micros, zoneMicros };
}
