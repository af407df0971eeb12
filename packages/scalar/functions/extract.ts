import {
  type Column,
  civilFromDays,
  type Expr,
  type Interval,
  MICROS_PER_DAY,
  numericType,
  type SqlType,
  unsupported,
} from '../../core/index.ts';
import { mapRows } from '../columns/map-rows.ts';
import { numberColumn } from '../columns/numbers.ts';
import { withConstantUnit } from './datetime.ts';
import { dayOfYear, HOUR, isoWeek, isoYear, MINUTE, mapDays, momentsOf, unitName, weekday } from './moments.ts';
import { define, invalidArgument, type Overload } from './overload.ts';

const fields = <T>(table: Record<string, T>): ReadonlyMap<string, T> => new Map(Object.entries(table));

const CALENDAR_FIELDS = fields<(day: number) => number>({
  day: (day) => civilFromDays(day).day,
  month: (day) => civilFromDays(day).month,
  quarter: (day) => Math.ceil(civilFromDays(day).month / 3),
  year: (day) => civilFromDays(day).year,
  decade: (day) => Math.floor(civilFromDays(day).year / 10),
  century: (day) => Math.ceil(civilFromDays(day).year / 100),
  millennium: (day) => Math.ceil(civilFromDays(day).year / 1000),
  dow: (day) => (weekday(day) + 1) % 7,
  isodow: (day) => weekday(day) + 1,
  doy: dayOfYear,
  week: isoWeek,
  isoyear: isoYear,
});

/** Seconds, milliseconds and microseconds are one whole number, at three scales. */
const SECONDS_SCALES = fields({ second: 6, millisecond: 3, microsecond: 0 });

function clockField(unit: string): ((micros: number) => number) | undefined {
  if (unit === 'hour') return (micros) => Math.floor(micros / HOUR);
  if (unit === 'minute') return (micros) => Math.floor(micros / MINUTE) % 60;
  return SECONDS_SCALES.has(unit) ? (micros) => micros % MINUTE : undefined;
}

const INTERVAL_FIELDS = fields<(interval: Interval) => bigint>({
  ...Object.fromEntries(
    [...SECONDS_SCALES.keys()].map((unit) => [unit, ({ microseconds }: Interval) => microseconds % BigInt(MINUTE)]),
  ),
  minute: ({ microseconds }) => (microseconds / BigInt(MINUTE)) % 60n,
  hour: ({ microseconds }) => microseconds / BigInt(HOUR),
  day: ({ days }) => BigInt(days),
  week: ({ days }) => BigInt(days) / 7n,
  month: ({ months }) => BigInt(months) % 12n,
  year: ({ months }) => BigInt(months) / 12n,
  decade: ({ months }) => BigInt(months) / 120n,
  century: ({ months }) => BigInt(months) / 1200n,
  millennium: ({ months }) => BigInt(months) / 12_000n,
  // A year counts 365.25 days, and a month 30.
  epoch: ({ months, days, microseconds }) =>
    (BigInt(Math.trunc(months / 12) * 1461 + ((months % 12) * 30 + days) * 4) * MICROS_PER_DAY) / 4n + microseconds,
});

function resultType([field, source]: readonly Expr[]): SqlType {
  if (field.kind !== 'constant') throw unsupported('extract with a field that is not a constant');
  const unit = unitName((field.value as string | null) ?? 'day');
  const { kind } = source.type;
  if (unit === 'epoch') return kind === 'date' ? numericType(12, 0) : numericType(23, 6);
  if (!CALENDAR_FIELDS.has(unit) && !clockField(unit))
    throw invalidArgument(`unit "${unit}" not recognized for type ${kind}`);
  if (kind === 'interval' ? !INTERVAL_FIELDS.has(unit) : kind === 'date' && clockField(unit)) {
    throw unsupported(`unit "${unit}" for type ${kind}`);
  }
  return numericType(kind === 'interval' ? 10 : SECONDS_SCALES.has(unit) ? 8 : 4, SECONDS_SCALES.get(unit) ?? 0);
}

function fromMoment(unit: string, operand: Column, type: SqlType): Column {
  if (unit === 'epoch' && operand.type.kind === 'timestamp') return { ...operand, type };
  const { days, micros, nulls } = momentsOf(operand);
  const ofClock = clockField(unit);
  const ofDay = CALENDAR_FIELDS.get(unit) ?? ((day: number) => day * 86_400);
  return numberColumn(type, ofClock ? micros.map(ofClock) : mapDays(days, ofDay), nulls);
}

function fromInterval(unit: string, operand: Column, type: SqlType): Column {
  const field = INTERVAL_FIELDS.get(unit) as (interval: Interval) => bigint;
  return mapRows([operand], type, operand.length, ([interval]) => field(interval as Interval));
}

export const EXTRACT_FUNCTIONS: readonly Overload[] = [
  define('extract(text, timestamp)', resultType, withConstantUnit(fromMoment)),
  define('extract(text, date)', resultType, withConstantUnit(fromMoment)),
  define('extract(text, interval)', resultType, withConstantUnit(fromInterval)),
];
