import { type Column, isExact, type NumberColumn } from '../../core/index.ts';
import { extent } from '../columns/numbers.ts';
import { GroupTable } from './group-table.ts';

/** For each row of a column, a row of the keys that holds its value, or -1. A NULL row's answer means nothing. */
export type KeyFinder = (column: Column) => Int32Array;

const DIRECT_SLOTS = 2 ** 16;
const DIRECT_SLOTS_PER_KEY = 16;
const finders = new WeakMap<Column, KeyFinder>();

/** Built once for each column of keys. */
export function keyFinder(keys: Column): KeyFinder {
  const finder = finders.get(keys) ?? (keys.form === 'numbers' ? directFinder(keys) : null) ?? hashFinder(keys);
  finders.set(keys, finder);
  return finder;
}

function directFinder(keys: NumberColumn): KeyFinder | null {
  const [least, greatest] = extent(keys);
  const span = Math.max(greatest - least + 1, 0);
  if (!isExact(keys.type) || span > Math.max(DIRECT_SLOTS, keys.length * DIRECT_SLOTS_PER_KEY)) return null;
  const rowOfValue = new Int32Array(span).fill(-1);
  for (let row = 0; row < keys.length; row++) if (!keys.nulls?.[row]) rowOfValue[keys.values[row] - least] = row;
  return (column) => {
    // A bigint that Number() rounds lies past 2^53, where no key does.
    const values =
      column.form === 'bigints' ? Float64Array.from(column.values, Number) : (column as NumberColumn).values;
    const rows = new Int32Array(values.length);
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      rows[row] = value >= least && value <= greatest ? rowOfValue[(value - least) | 0] : -1;
    }
    return rows;
  };
}

function hashFinder(keys: Column): KeyFinder {
  const table = new GroupTable([keys.type]);
  const ids = table.assign([keys], keys.length);
  const rowOfId = new Int32Array(table.size);
  for (let row = 0; row < ids.length; row++) rowOfId[ids[row]] = row;
  return (column) => {
    const rows = table.find([column], column.length);
    for (let row = 0; row < rows.length; row++) if (rows[row] >= 0) rows[row] = rowOfId[rows[row]];
    return rows;
  };
}
