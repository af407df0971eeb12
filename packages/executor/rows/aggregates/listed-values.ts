import type { NumberColumn, SqlType } from '../../../core/index.ts';
import { numberColumn } from '../../../scalar/index.ts';
import { atLeast } from './accumulator.ts';

/** Numbers, with their groups and counts, as they came: equal ones are not brought together. */
export class ListedValues {
  length = 0;
  private groups: Float64Array = new Float64Array(0);
  private values: Float64Array = new Float64Array(0);
  private counts: Float64Array = new Float64Array(0);

  constructor(private readonly type: SqlType) {}

  get sizeBytes(): number {
    return 3 * this.values.byteLength;
  }

  /** Without `counts`, each came once. */
  append(groups: Uint32Array, values: Float64Array, counts: Float64Array | null): void {
    const start = this.length;
    this.length += groups.length;
    this.groups = atLeast(this.groups, this.length);
    this.values = atLeast(this.values, this.length);
    this.counts = atLeast(this.counts, this.length, 1);
    this.groups.set(groups, start);
    if (counts) this.counts.set(counts, start);
    const kept = this.values;
    // -0 is 0, as it is in a key.
    for (let row = 0; row < groups.length; row++) kept[start + row] = values[row] + 0;
  }

  read(): { groups: Uint32Array; values: NumberColumn; counts: Float64Array } {
    const { length } = this;
    return {
      groups: new Uint32Array(this.groups.subarray(0, length)),
      values: numberColumn(this.type, this.values.subarray(0, length), null),
      counts: this.counts.subarray(0, length),
    };
  }
}
