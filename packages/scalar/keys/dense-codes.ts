import { type Column, isFloat } from '../../core/index.ts';
import { extent } from '../columns/numbers.ts';

export interface DenseCodes {
  /** Rows with one code have equal keys. Equal keys may still have two codes, as a dictionary may repeat itself. */
  readonly codes: Uint32Array;
  readonly codeCount: number;
}

/** Numbers a batch's keys without hashing, if they can take few enough values for that to save work. */
export function denseCodes(columns: readonly Column[], rowCount: number): DenseCodes | null {
  const digits: { values: Float64Array | Uint32Array; nulls: Uint8Array | null; base: number; radix: number }[] = [];
  let codeCount = 1;
  for (const column of columns) {
    if (column.form !== 'text' && (column.form !== 'numbers' || isFloat(column.type))) return null;
    const [least, greatest] = column.form === 'text' ? [0, column.dictionary.length - 1] : extent(column);
    const radix = Math.max(greatest - least + 1, 0) + (column.nulls ? 1 : 0);
    codeCount *= radix;
    if (codeCount > rowCount * columns.length) return null;
    digits.push({
      values: column.form === 'text' ? column.codes : column.values,
      nulls: column.nulls,
      base: least,
      radix,
    });
  }
  const codes = new Uint32Array(rowCount);
  for (const { values, nulls, base, radix } of digits) {
    for (let row = 0; row < rowCount; row++) {
      codes[row] = codes[row] * radix + (nulls !== null && nulls[row] !== 0 ? radix - 1 : values[row] - base);
    }
  }
  return { codes, codeCount };
}
