export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly microseconds: bigint;
}

/**
 * One cell, read with its type beside it.
 *
 * | Type | Held as |
 * |---|---|
 * | boolean | boolean |
 * | integers | bigint |
 * | numeric | bigint, times 10^scale |
 * | date, timestamp | bigint: days, or microseconds, since 1970-01-01 |
 * | real, double precision | number |
 * | text, text[] | string, string[] (no NULL elements) |
 * | vector | Float32Array |
 */
export type Value = null | boolean | bigint | number | string | readonly string[] | Float32Array | Interval;

/** Orders text by code point. `<` would order by UTF-16 unit, which puts emoji before U+E000..U+FFFF. */
export function compareText(a: string, b: string): number {
  const length = Math.min(a.length, b.length);
  for (let i = 0; i < length; i++) {
    const x = a.charCodeAt(i);
    const y = b.charCodeAt(i);
    if (x !== y) return x >= 0xd800 && y >= 0xd800 ? surrogatesLast(x) - surrogatesLast(y) : x - y;
  }
  return a.length - b.length;
}

function surrogatesLast(unit: number): number {
  return unit >= 0xe000 ? unit - 0x800 : unit + 0x2000;
}

/** PostgreSQL's order of floats: -0 equals 0, and NaN equals itself and exceeds everything else. */
export function compareFloats(a: number, b: number): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

/** An interval's length when a month counts 30 days, which is how intervals compare. */
export function intervalSpan({ months, days, microseconds }: Interval): bigint {
  return BigInt(months * 30 + days) * 86_400_000_000n + microseconds;
}

/** Orders two values of one type, NULL last. */
export function compareValues(a: Value, b: Value): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  if (typeof a === 'string') return compareText(a, b as string);
  if (typeof a === 'number') return compareFloats(a, b as number);
  if (typeof a !== 'object') return a < (b as typeof a) ? -1 : a > (b as typeof a) ? 1 : 0;
  if ('months' in a) return compareValues(intervalSpan(a), intervalSpan(b as Interval));
  const other = b as typeof a;
  for (let i = 0; i < a.length && i < other.length; i++) {
    const order = compareValues(a[i], other[i]);
    if (order !== 0) return order;
  }
  return a.length - other.length;
}
