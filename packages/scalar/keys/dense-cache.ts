import { type Column, isFloat } from '../../core/index.ts';
import { extent } from '../columns/numbers.ts';

/** How one key column becomes a digit: its number or code less `base`, with NULL as the last digit. */
interface Digit {
  readonly base: number;
  readonly radix: number;
  readonly dictionary?: readonly string[];
}

/** A table may be this much larger than the batch that it is made for, up to 8 MiB. */
const SLOTS_PER_ROW = 32;
const FREE_SLOTS = 2 ** 21;
/** One that stands in for the hash table may grow as large as that would. */
const SLOTS_PER_KEY = 4;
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

function widened(held: Digit | undefined, wanted: Digit): Digit {
  if (held === undefined || wanted.dictionary) return padded(wanted);
  if (covers(held, wanted)) return held;
  const base = Math.min(held.base, wanted.base);
  return padded({ base, radix: Math.max(held.base - base + held.radix, wanted.base - base + wanted.radix) });
}

function slotCountOf(digits: readonly Digit[]): number {
  return digits.reduce((product, { radix }) => product * radix, 1);
}

function covers(held: Digit, wanted: Digit): boolean {
  const offset = wanted.base - held.base;
  return held.dictionary === wanted.dictionary && offset >= 0 && offset + wanted.radix <= held.radix;
}

/** Copies a table into one whose digits cover its own. */
function copySlots(from: Int32Array, held: readonly Digit[], to: Int32Array, wider: readonly Digit[]): void {
  const copy = (at: number, fromPrefix: number, toPrefix: number): void => {
    if (at === held.length) {
      to[toPrefix] = from[fromPrefix];
      return;
    }
    const [source, target] = [fromPrefix * held[at].radix, toPrefix * wider[at].radix];
    const [count, offset] = [held[at].radix - 1, held[at].base - wider[at].base];
    if (at === held.length - 1) to.set(from.subarray(source, source + count), target + offset);
    else for (let value = 0; value < count; value++) copy(at + 1, source + value, target + offset + value);
    copy(at + 1, source + count, target + wider[at].radix - 1);
  };
  copy(0, 0, 0);
}

/** Gives the ids of some rows. If `areNew`, their keys are distinct, and none has been seen before. */
export type LookUp = (rows: Uint32Array, areNew: boolean) => Int32Array;

/**
 * Remembers the ids of keys that can take few enough values to index an array, so that each is hashed at most once. It
 * lasts for as long as batches keep to its dictionaries, and its ranges can grow. Equal keys may have two slots, since a
 * dictionary may repeat itself.
 */
export class DenseCache {
  private digits: readonly Digit[] = [];
  /** An id + 1; 0 if unknown; and while a batch is being resolved, minus one more than its place among the misses. */
  private slots = new Int32Array(1);
  /** Whether every key so far has its one slot here, so that nothing need be hashed at all. */
  private isComplete = true;

  /** What it holds beyond a fixed allowance. */
  get sizeBytes(): number {
    return 4 * Math.max(0, this.slots.length - FREE_SLOTS);
  }

  /** Each row's id, or null if the keys are not dense. `keyCount` is how many there were before this batch. */
  resolve(columns: readonly Column[], rowCount: number, keyCount: number, lookUp: LookUp): Int32Array | null {
    if (!this.fitTo(columns, rowCount, keyCount)) {
      this.isComplete = false;
      return null;
    }
    const { slots } = this;
    const ids = this.slotsOf(columns, rowCount);
    let row = 0;
    for (; row < rowCount && slots[ids[row]] !== 0; row++) ids[row] = slots[ids[row]] - 1;
    if (row < rowCount) this.resolveFrom(row, ids, lookUp);
    return ids;
  }

  /** Turns the slots in `ids` into ids, from the first row that misses. */
  private resolveFrom(first: number, ids: Int32Array, lookUp: LookUp): void {
    const { slots } = this;
    const [missedRows, missedSlots] = [new Uint32Array(ids.length - first), new Int32Array(ids.length - first)];
    let count = 0;
    for (let row = first; row < ids.length; row++) {
      const slot = ids[row];
      if (slots[slot] === 0) {
        missedRows[count] = row;
        missedSlots[count] = slot;
        slots[slot] = -++count;
      }
      ids[row] = slots[slot] - 1;
    }
    const found = lookUp(missedRows.subarray(0, count), this.isComplete);
    for (let i = 0; i < count; i++) slots[missedSlots[i]] = found[i] + 1;
    for (let row = first; row < ids.length; row++) if (ids[row] < 0) ids[row] = found[-ids[row] - 2];
  }

  private fitTo(columns: readonly Column[], rowCount: number, keyCount: number): boolean {
    const wanted = columns.map(digitOf);
    if (!wanted.every((digit) => digit !== null)) return false;
    if (wanted.every((digit, at) => this.digits[at] && covers(this.digits[at], digit))) return true;
    this.isComplete &&= !wanted.some((digit) => digit.dictionary);
    const forBatch = Math.min(rowCount * SLOTS_PER_ROW, FREE_SLOTS);
    const mostSlots = this.isComplete ? Math.max(forBatch, (keyCount + rowCount) * SLOTS_PER_KEY) : forBatch;
    // Batches that sweep through the same ranges again, as sorted partials do, then end up sharing one table.
    const wider = wanted.map((digit, at) => widened(this.digits[at], digit));
    const digits = [wider, wanted.map(padded)].find((candidate) => slotCountOf(candidate) <= mostSlots);
    if (digits === undefined) return false;
    const slots = new Int32Array(slotCountOf(digits));
    this.isComplete &&= digits === wider;
    if (this.isComplete && keyCount > 0) copySlots(this.slots, this.digits, slots, digits);
    [this.digits, this.slots] = [digits, slots];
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
