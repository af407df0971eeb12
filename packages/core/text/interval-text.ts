import type { Interval } from '../data/value.ts';
import { SlicebaseError, SqlState } from '../errors.ts';
import { MICROS_PER_DAY } from './calendar.ts';
import { formatClock } from './datetime-text.ts';
import { absolute, divideRounding, parseDecimal, pow10 } from './decimal.ts';
import { invalidText } from './invalid-text.ts';

/** Months and days have 32 bits each, and microseconds 64. */
export function checkedInterval(
  months: number,
  days: number,
  microseconds: bigint,
  code: string = SqlState.datetimeFieldOverflow,
): Interval {
  if ((months | 0) !== months || (days | 0) !== days || BigInt.asIntN(64, microseconds) !== microseconds) {
    throw new SlicebaseError(code, 'interval out of range');
  }
  return { months: months | 0, days: days | 0, microseconds };
}

export function formatInterval({ months, days, microseconds }: Interval): string {
  const parts: string[] = [];
  let afterNegative = false;
  const counts = { year: Math.trunc(months / 12), mon: months % 12, day: days };
  for (const [unit, count] of Object.entries(counts)) {
    if (count === 0) continue;
    parts.push(`${afterNegative && count > 0 ? '+' : ''}${count} ${unit}${count === 1 ? '' : 's'}`);
    afterNegative = count < 0;
  }
  if (microseconds !== 0n || parts.length === 0) {
    const sign = microseconds < 0n ? '-' : afterNegative ? '+' : '';
    const size = absolute(microseconds);
    parts.push(sign + formatClock(Number(size / 1_000_000n), Number(size % 1_000_000n)));
  }
  return parts.join(' ');
}

type Field = 'years' | 'months' | 'days' | 'micros';

const UNITS = new Map<string, readonly [Field, bigint]>(
  (
    [
      ['us usec usecs microsecond microseconds', 'micros', 1n],
      ['ms msec msecs millisecond milliseconds', 'micros', 1000n],
      ['s sec secs second seconds', 'micros', 1_000_000n],
      ['m min mins minute minutes', 'micros', 60_000_000n],
      ['h hr hrs hour hours', 'micros', 3_600_000_000n],
      ['d day days', 'days', 1n],
      ['w week weeks', 'days', 7n],
      ['mon mons month months', 'months', 1n],
      ['y yr yrs year years', 'years', 1n],
      ['decade decades', 'years', 10n],
      ['century centuries', 'years', 100n],
      ['millennium millennia', 'years', 1000n],
    ] as const
  ).flatMap(([names, field, size]) => names.split(' ').map((name) => [name, [field, size]] as const)),
);

const NUMBER = '[+-]?(?:\\d+(?:\\.\\d*)?|\\.\\d+)';
const PART = new RegExp(
  `[ ,]*(?:([+-]?)(\\d+):(\\d+)(?::(\\d+(?:\\.\\d*)?))?|([+-]?)(\\d+)-(\\d+)|(${NUMBER}) *([a-z]*))`,
  'gy',
);
const MAX_INTERVAL_LENGTH = 256;

/** Turns ISO 8601's `P1Y2M3DT4H` into `1y2mon3d4h`. */
function fromIso(text: string): string {
  const [date, time = ''] = text.slice(1).split('t');
  return date.replace('m', 'mon') + time;
}

/** The amounts written, each with its unit; null if any of the text is something else. */
function amountsOf(text: string): [string, string][] | null {
  const amounts: [string, string][] = [];
  let end = 0;
  for (const match of text.matchAll(PART)) {
    const [whole, sign, hours, minutes, seconds = '0', yearSign, years, months, amount, unit] = match;
    end += whole.length;
    if (hours) amounts.push([sign + hours, 'h'], [sign + minutes, 'm'], [sign + seconds, 's']);
    else if (years) amounts.push([yearSign + years, 'y'], [yearSign + months, 'mon']);
    else amounts.push([amount, unit || (end === text.length ? 's' : 'd')]);
  }
  return end === text.length && end > 0 ? amounts : null;
}

export function parseInterval(text: string): Interval {
  const invalid = (): SlicebaseError =>
    invalidText('interval', text, "write it as in '1 year 2 days 03:00:00'", SqlState.invalidDatetimeFormat);
  if (text.length > MAX_INTERVAL_LENGTH) throw invalid();
  const lower = text.trim().toLowerCase();
  const amounts = amountsOf(lower.startsWith('p') ? fromIso(lower) : lower.replace(/^@| +ago$/g, ''));
  if (!amounts) throw invalid();
  let [months, days, micros] = [0n, 0n, 0n];
  for (const [amount, unit] of amounts) {
    const decimal = parseDecimal(amount);
    const [field, size] = UNITS.get(unit) ?? [];
    if (!decimal || !size) throw invalid();
    // A fraction spills into the next field down, but that of a year stops at months.
    const one = pow10(decimal.scale);
    let rest = decimal.units * size;
    if (field === 'years') months += divideRounding(rest * 12n, one);
    if (field === 'months') [months, rest] = [months + rest / one, (rest % one) * 30n];
    if (field === 'months' || field === 'days') [days, rest] = [days + rest / one, (rest % one) * MICROS_PER_DAY];
    if (field !== 'years') micros += divideRounding(rest, one);
  }
  const sign = lower.endsWith(' ago') ? -1n : 1n;
  return checkedInterval(Number(sign * months), Number(sign * days), sign * micros, SqlState.intervalFieldOverflow);
}
