import { BOOLEAN, type Column, repeatColumn, takeColumn } from '../../core/index.ts';
import { numberColumn } from '../columns/numbers.ts';
import { keyFinder } from '../keys/key-finder.ts';

export function evaluateIn(operand: Column, set: Column): Column {
  const { length } = operand;
  // Nothing is in an empty set, not even NULL.
  if (set.length === 0) return repeatColumn(BOOLEAN, false, length);
  const found = keyFinder(set)(operand);
  const values = new Float64Array(length);
  for (let row = 0; row < length; row++) values[row] = +(found[row] >= 0);
  return numberColumn(BOOLEAN, values, set.nulls?.includes(1) ? nullUnlessFound(found, operand) : operand.nulls);
}

export function evaluateLookup(operand: Column, keys: Column, values: Column): Column {
  if (keys.length === 0) return repeatColumn(values.type, null, operand.length);
  const found = keyFinder(keys)(operand);
  const missing = operand.nulls || found.includes(-1) ? nullUnlessFound(found, operand) : null;
  const rows = new Uint32Array(found.length);
  for (let row = 0; row < rows.length; row++) rows[row] = Math.max(found[row], 0);
  const result = takeColumn(values, rows);
  if (!missing) return result;
  if (result.nulls) for (let row = 0; row < rows.length; row++) missing[row] |= result.nulls[row];
  return { ...result, nulls: missing };
}

function nullUnlessFound(found: Int32Array, operand: Column): Uint8Array {
  const nulls = operand.nulls ? new Uint8Array(operand.nulls) : new Uint8Array(found.length);
  for (let row = 0; row < nulls.length; row++) nulls[row] |= found[row] >>> 31;
  return nulls;
}
