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
  if (real === value) return Number.isFinite(value);
  if (Number.isInteger(value)) return false;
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
    const items = cursor.bytes[cursor.start] === 91 ? jsonList(cursor.text()) : undefined;
    if (!items) return false;
    this.textual &&= isTextList(items);
    if (isNumberList(items)) this.addNumbers(items);
    else this.numeric = false;
    return true;
  }

  addColumn({ length, nulls, offsets, items }: ListColumn): void {
    const complete = !items.nulls?.subarray(offsets[0], offsets[length]).includes(1);
    const numbers = complete ? numbersOf(items) : undefined;
    this.textual &&= complete && items.form === 'text';
    this.numeric &&= numbers !== undefined;
    for (let row = 0; numbers && this.numeric && row < length; row++) {
      if (!nulls?.[row]) this.addNumbers(numbers.subarray(offsets[row], offsets[row + 1]));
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

  private addNumbers(numbers: ArrayLike<number>): void {
    this.dimensions ??= numbers.length;
    this.numeric &&= numbers.length === this.dimensions;
    for (let i = 0; this.exact && i < numbers.length; i++) this.exact = survivesAsReal(numbers[i]);
  }
}
