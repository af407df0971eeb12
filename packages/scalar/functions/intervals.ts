import { checkedInterval, INTERVAL, type Interval, SqlState } from '../../core/index.ts';
import { divisionByZero, roundHalfEven } from '../columns/numbers.ts';
import { MINUTE, SECOND } from './moments.ts';
import { define, invalidArgument, type Overload, perRow } from './overload.ts';

export function negateInterval({ months, days, microseconds }: Interval): Interval {
  return checkedInterval(-months, -days, -microseconds);
}

export function addIntervals(a: Interval, b: Interval): Interval {
  return checkedInterval(a.months + b.months, a.days + b.days, a.microseconds + b.microseconds);
}

const DAY_SECONDS = 86_400;
const toMillionths = (value: number): number => roundHalfEven(value * 1e6) / 1e6;

/** A fraction of a month spills into days, at 30 to the month, and a fraction of a day into time. */
function scaled(interval: Interval, scale: (amount: number) => number): Interval {
  const [months, days] = [scale(interval.months), scale(interval.days)];
  const spiltDays = toMillionths((months % 1) * 30);
  const spiltSeconds = toMillionths(((days % 1) + (spiltDays % 1)) * DAY_SECONDS);
  const micros = roundHalfEven(scale(Number(interval.microseconds)) + (spiltSeconds % DAY_SECONDS) * SECOND);
  if (!Number.isFinite(micros)) throw invalidArgument('interval out of range', SqlState.datetimeFieldOverflow);
  const wholeDays = Math.trunc(days) + Math.trunc(spiltDays) + Math.trunc(spiltSeconds / DAY_SECONDS);
  return checkedInterval(Math.trunc(months), wholeDays, BigInt(micros));
}

export function multiplyInterval(interval: Interval, factor: number): Interval {
  return scaled(interval, (amount) => amount * factor);
}

export function divideInterval(interval: Interval, divisor: number): Interval {
  if (divisor === 0) throw divisionByZero();
  return scaled(interval, (amount) => amount / divisor);
}

function makeInterval(...parts: [...whole: bigint[], seconds: number]): Interval {
  const [years, months, weeks, days, hours, minutes, seconds] = parts.map(Number);
  const micros = roundHalfEven(seconds * SECOND);
  if (!Number.isFinite(micros)) throw invalidArgument('interval out of range', SqlState.datetimeFieldOverflow);
  const wholeMinutes = BigInt(hours) * 60n + BigInt(minutes);
  return checkedInterval(12 * years + months, 7 * weeks + days, wholeMinutes * BigInt(MINUTE) + BigInt(micros));
}

const subtract = (a: Interval, b: Interval): Interval => addIntervals(a, negateInterval(b));
const times = (factor: number, interval: Interval): Interval => multiplyInterval(interval, factor);

export const INTERVAL_FUNCTIONS: readonly Overload[] = [
  define('+(interval, interval)', INTERVAL, perRow(addIntervals)),
  define('-(interval, interval)', INTERVAL, perRow(subtract)),
  define('-(interval)', INTERVAL, perRow(negateInterval)),
  define('*(interval, double)', INTERVAL, perRow(multiplyInterval)),
  define('*(double, interval)', INTERVAL, perRow(times)),
  define('/(interval, double)', INTERVAL, perRow(divideInterval)),
  define('make_interval(whole, whole, whole, whole, whole, whole, double)', INTERVAL, perRow(makeInterval)),
];
