export const POWERS_OF_TEN: readonly number[] = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Splits a double into halves whose products are exact. */
const SPLITTER = 2 ** 27 + 1;

/** What `a * b` loses to rounding, by Dekker's method. */
function productError(a: number, b: number): number {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Finds the double nearest to a decimal of 16 to 19 digits, as printed doubles are, without making a string. */
export class LongDecimal {
  value = 0;
  /** How far the decimal lies from `value`, in units of its last digit. */
  error = 0;

  /** Reads the digits among the bytes, over 10^scale. Returns false if there are too many, or it is too near a tie. */
  read(bytes: Buffer, start: number, end: number, scale: number): boolean {
    let head = 0;
    let tail = 0;
    let tailUnit = 1;
    for (let at = start; at < end; at++) {
      const digit = bytes[at] - 48;
      if (digit < 0) continue;
      if (head < 1e14) {
        head = head * 10 + digit;
      } else {
        tail = tail * 10 + digit;
        tailUnit *= 10;
      }
    }
    if (tailUnit > 1e4 || scale < 0 || scale >= POWERS_OF_TEN.length) return false;
    const divisor = POWERS_OF_TEN[scale];
    const high = head * tailUnit;
    const low = productError(head, tailUnit) + tail;
    const guess = (high + low) / divisor;
    const remainder = high - guess * divisor + low - productError(guess, divisor);
    const correction = remainder / divisor;
    this.value = guess + correction;
    this.error = remainder - (this.value - guess) * divisor;
    return guess + correction * (1 - 1e-9) === guess + correction * (1 + 1e-9);
  }
}
