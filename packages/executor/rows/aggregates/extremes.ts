import {
  type Column,
  columnOf,
  compareValues,
  isExact,
  isFloat,
  type NumberColumn,
  type SqlType,
  type Value,
  valueAt,
} from '../../../core/index.ts';
import { numberColumn } from '../../../scalar/index.ts';
import { type Accumulator, atLeast, type States } from './accumulator.ts';
import { Counts } from './counts.ts';

const BOX_BYTES = 48;

/** `min` or `max`. Numbers are kept in doubles, and all else, bigints included, as values. */
export class Extremes implements Accumulator {
  readonly stateTypes: readonly SqlType[];
  private readonly seen = new Counts();
  private numbers: Float64Array = new Float64Array(0);
  private readonly boxed: Value[] = [];
  private boxedBytes = 0;

  constructor(
    private readonly type: SqlType,
    private readonly isMax: boolean,
  ) {
    this.stateTypes = [type];
  }

  get sizeBytes(): number {
    return this.seen.sizeBytes + this.numbers.byteLength + this.boxedBytes;
  }

  reserve(groupCount: number): void {
    this.seen.reserve(groupCount);
    // NaN is the greatest float, so it is what every value beats for the least.
    this.numbers = atLeast(this.numbers, groupCount, this.isMax ? Number.NEGATIVE_INFINITY : Number.NaN);
  }

  add(groups: Uint32Array, column: Column): void {
    if (column.form === 'numbers') {
      this.seen.add(groups, column);
      (this.isMax ? raise : lower)(this.numbers, groups, column);
      return;
    }
    while (this.boxed.length < this.numbers.length) this.boxed.push(null);
    for (let row = 0; row < groups.length; row++) {
      const value = valueAt(column, row);
      const best = this.boxed[groups[row]];
      if (this.better(best, value) === best) continue;
      // A vector is a view, which would keep its whole batch alive.
      this.boxed[groups[row]] = value instanceof Float32Array ? value.slice() : value;
      this.boxedBytes += sizeOf(value) - sizeOf(best);
    }
  }

  merge(groups: Uint32Array, [state]: readonly Column[]): void {
    this.add(groups, state);
  }

  states(groupCount: number): States {
    return { columns: [this.results(groupCount)] };
  }

  results(groupCount: number): Column {
    const { type } = this;
    const nulls = this.seen.nulls(groupCount);
    const values = this.numbers.slice(0, groupCount);
    if (nulls) for (let group = 0; group < groupCount; group++) if (nulls[group]) values[group] = 0;
    const numbers = numberColumn(type, values, nulls);
    if (this.boxed.length === 0 && (isExact(type) || isFloat(type))) return numbers;
    const best = (_: unknown, group: number): Value => this.better(this.boxed[group] ?? null, valueAt(numbers, group));
    return columnOf(type, Array.from({ length: groupCount }, best));
  }

  private better(best: Value, value: Value): Value {
    if (best === null || value === null || best === value) return best ?? value;
    const order = compareValues(value, best);
    return (this.isMax ? order > 0 : order < 0) ? value : best;
  }
}

function sizeOf(value: Value): number {
  if (value === null) return 0;
  if (Array.isArray(value)) return value.reduce((total, text) => total + sizeOf(text), BOX_BYTES);
  return BOX_BYTES + (typeof value === 'string' ? value.length : value instanceof Float32Array ? value.byteLength : 0);
}

// Math.max and Math.min put -0 below 0, so which of the two comes first makes no difference.
function raise(best: Float64Array, groups: Uint32Array, { values, nulls }: NumberColumn): void {
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row];
    if (values[row] < best[group] || (nulls !== null && nulls[row] !== 0)) continue;
    best[group] = Math.max(best[group], values[row]);
  }
}

function lower(best: Float64Array, groups: Uint32Array, { values, nulls }: NumberColumn): void {
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row];
    if (values[row] > best[group] || Number.isNaN(values[row]) || (nulls !== null && nulls[row] !== 0)) continue;
    best[group] = Number.isNaN(best[group]) ? values[row] : Math.min(best[group], values[row]);
  }
}
