import {
  type Column,
  civilFromDays,
  DATE,
  daysFromCivil,
  FIRST_DAY,
  joinTimestamp,
  LAST_DAY,
  type NumberColumn,
  type SqlType,
  splitTimestamp,
} from '../../core/index.ts';
import { allWithin, DAY, exactColumn, extent, MAX_SAFE, numberColumn } from '../columns/numbers.ts';

export const HOUR = 3_600_000_000;
export const MINUTE = 60_000_000;
export const SECOND = 1_000_000;

/** Dates or timestamps as days and microseconds since midnight, which doubles hold for any year. */
export interface Moments {
  readonly days: Float64Array;
  readonly micros: Float64Array;
  readonly nulls: Uint8Array | null;
}

export function momentsOf(column: Column): Moments {
  const { length, nulls } = column;
  const [days, micros] = [new Float64Array(length), new Float64Array(length)];
  if (column.type.kind === 'date') {
    days.set(column.form === 'bigints' ? column.values.map(Number) : (column as NumberColumn).values);
  } else if (column.form === 'bigints') {
    for (let row = 0; row < length; row++)
      ({ days: days[row], micros: micros[row] } = splitTimestamp(column.values[row]));
  } else {
    const { values } = column as NumberColumn;
    for (let row = 0; row < length; row++) {
      days[row] = Math.floor(values[row] / DAY);
      micros[row] = values[row] - days[row] * DAY;
    }
  }
  return { days, micros, nulls };
}

/** `micros` may be any safe integer. */
export function timestampColumn(type: SqlType, { days, micros, nulls }: Moments): Column {
  const values = new Float64Array(days.length);
  for (let row = 0; row < values.length; row++) values[row] = days[row] * DAY + micros[row];
  const isExact = allWithin(days, null, FIRST_DAY, LAST_DAY) && allWithin(values, null, -MAX_SAFE, MAX_SAFE);
  if (isExact) return numberColumn(type, values, nulls);
  return exactColumn(type, days.length, nulls, (row) => joinTimestamp(days[row], micros[row]));
}

/** Applies a calendar function to days: once for each day in their range, if those are fewer than the rows. */
export function mapDays(days: Float64Array, compute: (day: number) => number): Float64Array {
  const [first, last] = extent(numberColumn(DATE, days, null));
  if (last - first >= days.length) return days.map(compute);
  const table = new Float64Array(last - first + 1).map((_, offset) => compute(first + offset));
  const results = new Float64Array(days.length);
  for (let row = 0; row < days.length; row++) results[row] = table[(days[row] - first) | 0];
  return results;
}

/** Monday is 0. */
export function weekday(day: number): number {
  return (((day + 3) % 7) + 7) % 7;
}

export function dayOfYear(day: number): number {
  return day - daysFromCivil(civilFromDays(day).year, 1, 1) + 1;
}

/** An ISO week belongs to the year of its Thursday. */
export function isoYear(day: number): number {
  return civilFromDays(day - weekday(day) + 3).year;
}

export function isoWeek(day: number): number {
  return Math.ceil(dayOfYear(day - weekday(day) + 3) / 7);
}

const UNIT_SPELLINGS = new Map(
  Object.entries({
    microsecond: 'us usec',
    millisecond: 'ms msec',
    second: 's sec',
    minute: 'm min',
    hour: 'h hr',
    day: 'd',
    week: 'w',
    month: 'mon',
    quarter: 'qtr',
    year: 'y yr',
    decade: 'dec',
    century: 'centuries',
    millennium: 'millennia',
  }).flatMap(([unit, others]) =>
    [unit, ...others.split(' ')].flatMap((spelling) => [[`${spelling}s`, unit] as const, [spelling, unit] as const]),
  ),
).set('ms', 'millisecond');

export function unitName(text: string): string {
  return UNIT_SPELLINGS.get(text.toLowerCase()) ?? text.toLowerCase();
}
