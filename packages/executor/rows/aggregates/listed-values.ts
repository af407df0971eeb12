import type { NumberColumn } from '../../../core/index.ts';
import { numberColumn } from '../../../scalar/index.ts';
import type { Tally } from './tally.ts';

/** With more rows than this for each distinct pair of a group and a value, a hash table is the smaller. */
const MOST_REPEATS = 3;
const FEW_ROWS = 2 ** 10;
/** At most so many hashes are kept. They give the number of distinct pairs to within about a tenth. */
const KEPT_HASHES = 256;

/** Numbers, with their groups and counts, as they came. Bringing equal ones together takes many times as long. */
export class ListedValues {
  readonly parts: Tally[] = [];
  sizeBytes = 0;
  private length = 0;
  /** The hashes below `hashBound` of every pair that was ever listed: a sample, in which repeats count once. */
  private sample = new Set<number>();
  private hashBound = 2 ** 30;

  get isWorthHashing(): boolean {
    const pairCount = (this.sample.size * 2 ** 30) / this.hashBound;
    return this.length > Math.max(FEW_ROWS, MOST_REPEATS * pairCount);
  }

  /** Passes over NULLs. Without `counts`, each came once. */
  append(groups: Uint32Array, column: NumberColumn, counts: Float64Array | null): void {
    const { nulls } = column;
    const present = <T extends Uint32Array | Float64Array>(array: T): T =>
      nulls ? withoutNulls(array, nulls) : (array.slice() as T);
    const values = present(column.values);
    if (values.length === 0) return;
    const part = {
      groups: present(groups),
      values: numberColumn(column.type, values, null),
      counts: counts && !areAllOne(counts) ? present(counts) : null,
    };
    // -0 is 0, as it is in a key.
    for (let row = 0; row < values.length; row++) values[row] += 0;
    this.survey(part.groups, values);
    this.parts.push(part);
    this.length += values.length;
    this.sizeBytes += part.groups.byteLength + values.byteLength + (part.counts?.byteLength ?? 0);
  }

  takeAll(): Tally[] {
    [this.length, this.sizeBytes] = [0, 0];
    return this.parts.splice(0);
  }

  private survey(groups: Uint32Array, values: Float64Array): void {
    const halves = new Int32Array(values.buffer);
    for (let row = 0; row < values.length; row++) {
      const hash = mix(mix(Math.imul(groups[row] + 1, 0x85ebca6b) ^ halves[2 * row]) ^ halves[2 * row + 1]) >>> 2;
      if (hash < this.hashBound && this.sample.add(hash).size > KEPT_HASHES) this.halveSample();
    }
  }

  private halveSample(): void {
    this.hashBound /= 2;
    this.sample = new Set([...this.sample].filter((hash) => hash < this.hashBound));
  }
}

function mix(word: number): number {
  const mixed = Math.imul(word ^ (word >>> 16), 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

function areAllOne(counts: Float64Array): boolean {
  for (let row = 0; row < counts.length; row++) if (counts[row] !== 1) return false;
  return true;
}

function withoutNulls<T extends Uint32Array | Float64Array>(array: T, nulls: Uint8Array): T {
  const kept = array.slice();
  let count = 0;
  for (let row = 0; row < array.length; row++) if (nulls[row] === 0) kept[count++] = array[row];
  return kept.slice(0, count) as T;
}
