import {
  type Column,
  checkedInterval,
  checkRange,
  civilFromDays,
  concatColumns,
  DATE,
  daysFromCivil,
  daysInMonth,
  divideFlooring,
  FIRST_DAY,
  INTEGER,
  INTERVAL,
  type Interval,
  intervalSpan,
  joinTimestamp,
  LAST_DAY,
  MICROS_PER_DAY,
  repeatColumn,
  SqlState,
  type SqlType,
  sliceColumn,
  splitTimestamp,
  TIMESTAMP,
  unsupported,
  valueAt,
} from '../../core/index.ts';
import { arithmetic } from '../columns/arithmetic.ts';
import { allWithin, bigintReader, DAY, exactColumn, roundHalfEven, rowMask } from '../columns/numbers.ts';
import { negateInterval } from './intervals.ts';
import { HOUR, MINUTE, mapDays, momentsOf, SECOND, timestampColumn, unitName, weekday } from './moments.ts';
import { define, invalidArgument, type Kernel, type Overload, perRow } from './overload.ts';

/** Runs a kernel that wants its first operand constant, a row at a time if it is not. */
export function withConstantUnit(run: (unit: string, operand: Column, type: SqlType) => Column): Kernel {
  return ([units, operand], type, length) => {
    const once = (row: number, part: Column): Column => {
      const unit = valueAt(units, row) as string | null;
      return unit === null ? repeatColumn(type, null, part.length) : run(unitName(unit), part, type);
    };
    if (units.length === 1) return once(0, operand);
    const rowOf = (row: number): Column => sliceColumn(operand, row & rowMask(operand), (row & rowMask(operand)) + 1);
    return concatColumns(Array.from({ length }, (_, row) => once(row, rowOf(row))));
  };
}

const CLOCK_UNITS = new Map(
  Object.entries({ microsecond: 1, millisecond: 1000, second: SECOND, minute: MINUTE, hour: HOUR, day: DAY }),
);

/** The first day of a period of whole months, given that one such period starts in January of `firstYear`. */
function periodStart(months: number, firstYear: number): (day: number) => number {
  return (day) => {
    const { year, month } = civilFromDays(day);
    const start = Math.floor(((year - firstYear) * 12 + month - 1) / months) * months;
    return daysFromCivil(firstYear + Math.floor(start / 12), (start % 12) + 1, 1);
  };
}

const CALENDAR_UNITS = new Map(
  Object.entries({
    week: (day: number) => day - weekday(day),
    month: periodStart(1, 0),
    quarter: periodStart(3, 0),
    year: periodStart(12, 0),
    decade: periodStart(120, 0),
    century: periodStart(1200, 1),
    millennium: periodStart(12_000, 1),
  }),
);

function dateTrunc(unit: string, operand: Column, type: SqlType): Column {
  const { days, micros, nulls } = momentsOf(operand);
  const startOf = CALENDAR_UNITS.get(unit);
  if (startOf) return timestampColumn(type, { days: mapDays(days, startOf), micros: micros.fill(0), nulls });
  const size = CLOCK_UNITS.get(unit);
  if (!size) throw invalidArgument(`unit "${unit}" not recognized for date_trunc`);
  for (let row = 0; row < micros.length; row++) micros[row] = Math.floor(micros[row] / size) * size;
  return timestampColumn(type, { days, micros, nulls });
}

/** The 31st becomes the last day of a shorter month. */
function addMonths(days: number, months: number): number {
  const { year, month, day } = civilFromDays(days);
  const total = year * 12 + month - 1 + months;
  const newYear = Math.floor(total / 12);
  const newMonth = total - newYear * 12 + 1;
  return daysFromCivil(newYear, newMonth, Math.min(day, daysInMonth(newYear, newMonth)));
}

function addInterval(timestamp: bigint, { months, days, microseconds }: Interval): bigint {
  const moment = splitTimestamp(timestamp);
  return checkRange(TIMESTAMP, joinTimestamp(addMonths(moment.days, months) + days, moment.micros) + microseconds);
}

function shift(negated: boolean): Kernel {
  const signed = (interval: Interval): Interval => (negated ? negateInterval(interval) : interval);
  const slowly = perRow((timestamp: bigint, interval: Interval) => addInterval(timestamp, signed(interval)));
  return (operands, type, length) => {
    const written = operands[1].length === 1 ? (valueAt(operands[1], 0) as Interval | null) : null;
    if (!written) return slowly(operands, type, length);
    const interval = signed(written);
    const whole = splitTimestamp(interval.microseconds);
    const { days, micros, nulls } = momentsOf(operands[0]);
    for (let row = 0; row < length; row++) micros[row] += whole.micros;
    const shifted = mapDays(days, (day) => addMonths(day, interval.months) + interval.days + whole.days);
    return timestampColumn(type, { days: shifted, micros, nulls });
  };
}

function addDays(op: '+' | '-'): Kernel {
  return ([left, right], type, length) => {
    const result = arithmetic(op, left, right, type, length);
    if (result.form === 'numbers' && allWithin(result.values, result.nulls, FIRST_DAY, LAST_DAY)) return result;
    return exactColumn(type, length, result.nulls, bigintReader(result));
  };
}

function difference(a: bigint, b: bigint): Interval {
  return checkedInterval(0, Number((a - b) / MICROS_PER_DAY), (a - b) % MICROS_PER_DAY);
}

function age(later: bigint, earlier: bigint): Interval {
  if (later < earlier) return negateInterval(age(earlier, later));
  const [end, start] = [splitTimestamp(later), splitTimestamp(earlier)];
  const [to, from] = [civilFromDays(end.days), civilFromDays(start.days)];
  const borrowedDays = Number(end.micros < start.micros);
  const borrowedMonths = Number(to.day - borrowedDays < from.day);
  return {
    months: (to.year - from.year) * 12 + to.month - from.month - borrowedMonths,
    days: to.day - from.day - borrowedDays + borrowedMonths * daysInMonth(from.year, from.month),
    microseconds: BigInt(end.micros - start.micros + borrowedDays * DAY),
  };
}

function dateBin(stride: Interval, timestamp: bigint, origin: bigint): bigint {
  if (stride.months !== 0) throw unsupported('date_bin with a stride of months or years');
  const size = intervalSpan(stride);
  if (size <= 0n) throw invalidArgument('stride must be greater than zero', SqlState.datetimeFieldOverflow);
  return checkRange(TIMESTAMP, origin + divideFlooring(timestamp - origin, size) * size);
}

function makeDate(year: bigint, month: bigint, day: bigint): bigint {
  const [y, m, d] = [year, month, day].map(Number);
  if (y >= 1 && y <= 9999 && m >= 1 && m <= 12 && d >= 1 && d <= daysInMonth(y, m))
    return BigInt(daysFromCivil(y, m, d));
  throw invalidArgument(`date field value out of range: ${year}-${month}-${day}`, SqlState.datetimeFieldOverflow);
}

function makeTimestamp(year: bigint, month: bigint, day: bigint, hour: bigint, minute: bigint, second: number): bigint {
  const micros = Number(hour) * HOUR + Number(minute) * MINUTE + roundHalfEven(second * SECOND);
  if (hour < 0n || minute < 0n || minute > 59n || !(second >= 0 && second <= 60) || micros > DAY) {
    throw invalidArgument(`time field value out of range: ${hour}:${minute}:${second}`, SqlState.datetimeFieldOverflow);
  }
  return checkRange(TIMESTAMP, joinTimestamp(Number(makeDate(year, month, day)), micros));
}

function fromEpoch(seconds: number): bigint {
  if (!Number.isFinite(seconds)) throw invalidArgument('timestamp out of range', SqlState.datetimeFieldOverflow);
  const whole = Math.floor(seconds);
  return checkRange(TIMESTAMP, BigInt(whole) * BigInt(SECOND) + BigInt(roundHalfEven((seconds - whole) * SECOND)));
}

const swapped =
  (kernel: Kernel): Kernel =>
  ([a, b], type, length) =>
    kernel([b, a], type, length);

export const DATETIME_FUNCTIONS: readonly Overload[] = [
  define('+(date, whole)', DATE, addDays('+')),
  define('+(whole, date)', DATE, addDays('+')),
  define('-(date, date)', INTEGER, ([a, b], type, length) => arithmetic('-', a, b, type, length)),
  define('-(date, whole)', DATE, addDays('-')),
  define('+(timestamp, interval)', TIMESTAMP, shift(false)),
  define('+(interval, timestamp)', TIMESTAMP, swapped(shift(false))),
  define('-(timestamp, timestamp)', INTERVAL, perRow(difference)),
  define('-(timestamp, interval)', TIMESTAMP, shift(true)),
  define('date_trunc(text, timestamp)', TIMESTAMP, withConstantUnit(dateTrunc)),
  define('date_bin(interval, timestamp, timestamp)', TIMESTAMP, perRow(dateBin)),
  define('age(timestamp, timestamp)', INTERVAL, perRow(age)),
  define('make_date(whole, whole, whole)', DATE, perRow(makeDate)),
  define('make_timestamp(whole, whole, whole, whole, whole, double)', TIMESTAMP, perRow(makeTimestamp)),
  define('to_timestamp(double)', TIMESTAMP, perRow(fromEpoch)),
];
