/** The proleptic Gregorian calendar, counted in days from 1970-01-01. */

export const MICROS_PER_DAY = 86_400_000_000n;

export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

const DAYS_PER_ERA = 146_097;
/** From 0000-03-01. Years that start in March keep the leap day at their end. */
const EPOCH_DAY = 719_468;

export function daysFromCivil(year: number, month: number, day: number): number {
  const marchYear = month <= 2 ? year - 1 : year;
  const leapDays = Math.floor(marchYear / 4) - Math.floor(marchYear / 100) + Math.floor(marchYear / 400);
  return marchYear * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1 - EPOCH_DAY;
}

export function civilFromDays(days: number): CivilDate {
  let marchYear = Math.floor(((days + EPOCH_DAY + 2) * 400) / DAYS_PER_ERA);
  if (daysFromCivil(marchYear, 3, 1) > days) marchYear--;
  const dayOfYear = days - daysFromCivil(marchYear, 3, 1);
  const marchMonth = Math.floor((5 * dayOfYear + 2) / 153);
  return {
    year: marchMonth < 10 ? marchYear : marchYear + 1,
    month: ((marchMonth + 2) % 12) + 1,
    day: dayOfYear - Math.floor((153 * marchMonth + 2) / 5) + 1,
  };
}

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

/** Dates and timestamps lie in the years 1 to 9999. */
export const FIRST_DAY = daysFromCivil(1, 1, 1);
export const LAST_DAY = daysFromCivil(9999, 12, 31);

export const MONTH_NAMES: readonly string[] =
  'January February March April May June July August September October November December'.split(' ');

/** A timestamp as its day and the microseconds since that midnight. */
export function splitTimestamp(timestamp: bigint): { days: number; micros: number } {
  const days = Number(timestamp / MICROS_PER_DAY);
  const micros = Number(timestamp % MICROS_PER_DAY);
  return micros < 0 ? { days: days - 1, micros: micros + Number(MICROS_PER_DAY) } : { days, micros };
}

export function joinTimestamp(days: number, micros: number): bigint {
  return BigInt(days) * MICROS_PER_DAY + BigInt(micros);
}
