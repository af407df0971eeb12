import { type Column, isFloat } from '../../core/index.ts';
import { extent } from '../columns/numbers.ts';

/** How one key column becomes a digit: its number or code less `base`, with NULL as the last digit. */
interface Digit {
  readonly base: number;
  readonly radix: number;
  readonly dictionary?: readonly string[];
}

/** A table may be this much larger than the batch that it is made for, up to 4 MiB. */
const SLOTS_PER_ROW = 16;
const MAX_SLOTS = 2 ** 20;
/** Room on each side of a range of numbers, since the next batch's will be a little different. */
const SLACK = 1 / 16;

function digitOf(column: Column): Digit | null {
  if (column.form === 'text') return { base: 0, radix: column.dictionary.length + 1, dictionary: column.dictionary };
  if (column.form !== 'numbers' || isFloat(column.type)) return null;
  const [least, greatest] = extent(column);
  return least > greatest ? { base: 0, radix: 1 } : { base: least, radix: greatest - least + 2 };
}

function padded(digit: Digit): Digit {
  const slack = digit.dictionary ? 0 : Math.floor(digit.radix * SLACK);
  return Number.isSafeInteger(digit.base - slack)
    ? { ...digit, base: digit.base - slack, radix: digit.radix + 2 * slack }
    : digit;
}

function joined(held: Digit | undefined, wanted: Digit): Digit {
  if (held === undefined || wanted.dictionary) return wanted;
  const base = Math.min(held.base, wanted.base);
  return { base, radix: Math.max(held.base + held.radix, wanted.base + wanted.radix) - base };
}

function slotCountOf(digits: readonly Digit[]): number {
  return digits.reduce((product, { radix }) => product * radix, 1);
}

function covers(held: Digit, wanted: Digit): boolean {
  const offset = wanted.base - held.base;
  return held.dictionary === wanted.dictionary && offset >= 0 && offset + wanted.radix <= held.radix;
}

/**
 * Remembers the ids of keys that can take few enough values to index an array, so that each is hashed only once. It
 * lasts for as long as batches keep to its ranges and dictionaries. Equal keys may have two slots, since a dictionary
 * may repeat itself.
 */
export class DenseCache {
  private digits: readonly Digit[] = [];
  /** An id + 1; 0 if unknown; and while a batch is being resolved, minus one more than its place among the misses. */
  private slots = new Int32Array(1);

  /** Each row's id, or null if the keys are not dense. `lookUp` gives the ids of the rows that are new here. */
  resolve(columns: readonly Column[], rowCount: number, lookUp: (rows: Uint32Array) => Int32Array): Int32Array | null {
    if (!this.fitTo(columns, rowCount)) return null;
    const { slots } = this;
    const ids = this.slotsOf(columns, rowCount);
    const [missedRows, missedSlots]: number[][] = [[], []];
    for (let row = 0; row < rowCount; row++) {
      const slot = ids[row];
      if (slots[slot] === 0) {
        slots[slot] = -missedRows.push(row);
        missedSlots.push(slot);
      }
      ids[row] = slots[slot] - 1;
    }
    if (missedRows.length === 0) return ids;
    const found = lookUp(new Uint32Array(missedRows));
    for (let i = 0; i < found.length; i++) slots[missedSlots[i]] = found[i] + 1;
    for (let row = missedRows[0]; row < rowCount; row++) if (ids[row] < 0) ids[row] = found[-ids[row] - 2];
    return ids;
  }

  private fitTo(columns: readonly Column[], rowCount: number): boolean {
    const wanted = columns.map(digitOf);
    if (!wanted.every((digit) => digit !== null)) return false;
    if (wanted.every((digit, at) => this.digits[at] && covers(this.digits[at], digit))) return true;
    // Batches that sweep through the same ranges again, as sorted partials do, then end up sharing one table.
    const digits = [wanted.map((digit, at) => joined(this.digits[at], digit)), wanted]
      .map((candidate) => candidate.map(padded))
      .find((candidate) => slotCountOf(candidate) <= Math.min(rowCount * SLOTS_PER_ROW, MAX_SLOTS));
    if (digits === undefined) return false;
    [this.digits, this.slots] = [digits, new Int32Array(slotCountOf(digits))];
    return true;
  }

  private slotsOf(columns: readonly Column[], rowCount: number): Int32Array {
    const slots = new Int32Array(rowCount);
    columns.forEach((column, at) => {
      const { base, radix } = this.digits[at];
      const values = column.form === 'text' ? column.codes : (column.values as Float64Array);
      const { nulls } = column;
      for (let row = 0; row < rowCount; row++) {
        slots[row] = slots[row] * radix + (nulls !== null && nulls[row] !== 0 ? radix - 1 : values[row] - base);
      }
    });
    return slots;
  }
}
