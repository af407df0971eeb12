import { type Column, repeatColumn, takeColumn } from '../../core/index.ts';
import type { TypedColumn } from '../source.ts';
import type { Leaf } from './leaves.ts';

/** Whole rows as Parquet stores them: two levels for each value, NULL or empty list, and then only the values. */
export interface Entries {
  /** The depth of the list that the entry continues; 0 starts a row. */
  readonly repetitions: Uint8Array;
  /** How much of the path to the value is present. */
  readonly levels: Uint8Array;
  readonly values: Column;
}

/** Rebuilds the column inside `depth` lists; by default, the rows. */
export function assemble(entries: Entries, leaf: Leaf, depth = 0): TypedColumn {
  const { repetitions, levels } = entries;
  const slotLevel = leaf.listLevels[depth - 1] ?? 0;
  if (depth === leaf.listLevels.length) return withNulls(entries, slotLevel, leaf.maxLevel);

  const itemLevel = leaf.listLevels[depth];
  const offsets = new Uint32Array(levels.length + 1);
  const nulls = new Uint8Array(levels.length);
  let length = 0;
  let itemCount = 0;
  for (let i = 0; i < levels.length; i++) {
    if (repetitions[i] <= depth && levels[i] >= slotLevel) {
      nulls[length] = Number(levels[i] < itemLevel - 1);
      offsets[length++] = itemCount;
    }
    if (repetitions[i] <= depth + 1 && levels[i] >= itemLevel) itemCount++;
  }
  offsets[length] = itemCount;
  const items = assemble(entries, leaf, depth + 1);
  return {
    form: 'lists',
    length,
    nulls: nulls.includes(1) ? nulls.slice(0, length) : null,
    offsets: offsets.slice(0, length + 1),
    items,
  };
}

function withNulls({ levels, values }: Entries, slotLevel: number, maxLevel: number): Column {
  if (values.length === levels.length) return values;
  const picks = new Uint32Array(levels.length);
  const nulls = new Uint8Array(levels.length);
  let length = 0;
  for (let i = 0, next = 0; i < levels.length; i++) {
    if (levels[i] === maxLevel) picks[length++] = next++;
    else if (levels[i] >= slotLevel) nulls[length++] = 1;
  }
  if (length === values.length) return values;
  if (values.length === 0) return repeatColumn(values.type, null, length);
  return { ...takeColumn(values, picks.subarray(0, length)), nulls: nulls.subarray(0, length) };
}
