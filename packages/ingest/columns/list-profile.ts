import { isFloat, isInteger, LIMITS, type SqlType, scaleOf, TEXT_ARRAY, vectorType } from '../../core/index.ts';
import type { Cursor } from '../cells/cells.ts';
import { isNumberList, isTextList, jsonList } from '../cells/json-list.ts';
import type { ListColumn, TypedColumn } from '../source.ts';

/** The items as numbers, if they are numbers. */
export function numbersOf(items: TypedColumn): Float64Array | undefined {
  if (items.form !== 'numbers' && items.form !== 'bigints') return undefined;
  if (!isFloat(items.type) && !isInteger(items.type) && items.type.kind !== 'numeric') return undefined;
  const unit = Number(`1e${scaleOf(items.type)}`);
  if (items.form === 'bigints') return Float64Array.from(items.values, (value) => Number(value) / unit);
  return unit === 1 ? items.values : items.values.map((value) => value / unit);
}

/** Whether a 32-bit float gives back every digit: 0.1 and 0.10000000149011612 do, and 16777217 does not. */
function survivesAsReal(value: number): boolean {
  const real = Math.fround(value);
  if (!(Math.abs(value) <= 2 ** 24)) return false;
  if (real === value) return true;
  return Number(real.toPrecision(value.toExponential().replace(/e.*|\D/g, '').length)) === value;
}

/** The lists of one column, and whether they are all `text[]` or all vectors. */
export class ListProfile {
  private textual = true;
  private numeric = true;
  private dimensions: number | undefined;
  private exact = true;

  /** Returns whether the cell is a JSON array. */
  add(cursor: Cursor): boolean {
    const text = cursor.bytes[cursor.start] === 91 ? cursor.text() : '';
    const items = jsonList(text);
    if (!items) return false;
    this.textual &&= isTextList(items);
    if (isNumberList(items)) this.addNumbers(items, false);
    else this.numeric = false;
    // Parsing has already dropped the digits that a double cannot hold.
    this.exact &&= this.numeric && !/[1-9]\.?(\d\.?){17}/.test(text);
    return true;
  }

  addColumn({ length, nulls, offsets, items }: ListColumn): void {
    const complete = !items.nulls?.subarray(offsets[0], offsets[length]).includes(1);
    const numbers = complete ? numbersOf(items) : undefined;
    const areReals = items.form === 'numbers' && items.type.kind === 'real';
    this.textual &&= complete && items.form === 'text';
    this.numeric &&= numbers !== undefined;
    for (let row = 0; numbers && this.numeric && row < length; row++) {
      if (!nulls?.[row]) this.addNumbers(numbers.subarray(offsets[row], offsets[row + 1]), areReals);
    }
  }

  /** The type that holds every list as it is, if there is one. */
  type(): SqlType | undefined {
    if (this.textual) return TEXT_ARRAY;
    return this.exact ? this.vectorType() : undefined;
  }

  /** The type that holds every list, perhaps rounded. */
  vectorType(): SqlType | undefined {
    const { dimensions = 0 } = this;
    return this.numeric && dimensions > 0 && dimensions <= LIMITS.vectorDimensions ? vectorType(dimensions) : undefined;
  }

  private addNumbers(numbers: ArrayLike<number>, areReals: boolean): void {
    this.dimensions ??= numbers.length;
    this.numeric &&= numbers.length === this.dimensions;
    for (let i = 0; this.exact && !areReals && i < numbers.length; i++) this.exact = survivesAsReal(numbers[i]);
  }
}
