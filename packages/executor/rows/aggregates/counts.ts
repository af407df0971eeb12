import { BIGINT, type Column, type NumberColumn } from '../../../core/index.ts';
import { numberColumn } from '../../../scalar/index.ts';
import { type Accumulator, atLeast, type States } from './accumulator.ts';

export class Counts implements Accumulator {
  readonly stateTypes = [BIGINT];
  values: Float64Array = new Float64Array(0);

  get sizeBytes(): number {
    return this.values.byteLength;
  }

  reserve(groupCount: number): void {
    this.values = atLeast(this.values, groupCount);
  }

  add(groups: Uint32Array, column: Column | null): void {
    const { values } = this;
    const nulls = column?.nulls;
    if (nulls) for (let row = 0; row < groups.length; row++) values[groups[row]] += 1 - nulls[row];
    else if (values.length === 1) values[0] += groups.length;
    else for (let row = 0; row < groups.length; row++) values[groups[row]]++;
  }

  merge(groups: Uint32Array, [state]: readonly Column[]): void {
    const { values } = this;
    const { nulls } = state;
    const counts = state.form === 'bigints' ? Float64Array.from(state.values, Number) : (state as NumberColumn).values;
    for (let row = 0; row < groups.length; row++)
      if (nulls === null || nulls[row] === 0) values[groups[row]] += counts[row];
  }

  states(groupCount: number): States {
    return { columns: [this.results(groupCount)] };
  }

  results(groupCount: number): Column {
    return numberColumn(BIGINT, this.values.slice(0, groupCount), null);
  }

  /** Marks as NULL the groups that have fewer than `least` rows. */
  nulls(groupCount: number, least = 1): Uint8Array | null {
    const nulls = new Uint8Array(groupCount);
    for (let group = 0; group < groupCount; group++) nulls[group] = +(this.values[group] < least);
    return nulls.includes(1) ? nulls : null;
  }
}
