/** The two ways in which floats become codes: exactly, as decimals, or as the cells of a grid that bounds them. */
import { bitLength } from '../../core/index.ts';
import { type Address, encodingKernels, scratch, setMaskRows } from '../../kernels/index.ts';
import { MOST_SCALE } from '../pack/descriptor.ts';
import { encodeSlice } from '../pack/slice-codec.ts';
import { NO_SECTION, type Slicer } from './slicer.ts';
import type { ValueRange } from './whole-numbers.ts';

/** Magnitudes from here up get no cell, so that no bound can overflow. */
export const GRID_LIMIT = 2 ** 1000;

/** Up to this numerator, the gap between neighbouring decimals exceeds the gap between floats: no two round alike. */
function numeratorLimit(isReal: boolean, scale: number): number {
  if (!isReal) return 2 ** 50;
  return scale === 0 ? 2 ** 24 : 2 ** 23 - 1;
}

/** Writes the values times 10^scale to `out`, and says whether dividing gives every one back bit for bit. */
export function scaleValues(out: Address, values: Address, count: number, scale: number, isReal: boolean): boolean {
  return encodingKernels.scaleToWhole(out, values, count, 10 ** scale, numeratorLimit(isReal, scale), isReal) === 1;
}

/** The least scale at which `fits` holds. */
export function findScale(fits: (scale: number) => boolean): number | undefined {
  for (let scale = 0; scale <= MOST_SCALE; scale++) if (fits(scale)) return scale;
  return undefined;
}

/**
 * A cell width at which every range needs at most `sliceCount` slices. It has at most 7 significant bits, and no value
 * is more than 2^40 cells from zero, so the product of the width and a cell's number is exact.
 */
export function gridWidth(ranges: readonly ValueRange[], sliceCount: number): number {
  let wanted = 2 ** -1000;
  for (const { least, most } of ranges) {
    if (least <= most)
      wanted = Math.max(wanted, (most - least) / (2 ** sliceCount - 1), Math.max(-least, most) / 2 ** 40);
  }
  let unit = 1;
  while (wanted / unit >= 64) unit *= 2;
  while (wanted / unit < 32) unit /= 2;
  return (Math.floor(wanted / unit) + 1) * unit;
}

function cellOf(value: number, width: number): number {
  const cell = Math.floor(value / width) + 0;
  return cell * width > value ? cell - 1 : cell;
}

export interface Cells {
  readonly base: number;
  readonly maxCode: number;
  readonly slices: readonly Uint8Array[];
}

export function sliceCells(slicer: Slicer, values: Address, { least, most }: ValueRange, width: number): Cells {
  if (least > most) return { base: 0, maxCode: 0, slices: [] };
  const base = cellOf(least, width);
  const maxCode = cellOf(most, width) - base;
  encodingKernels.quantiseToWords(slicer.words, values, slicer.rowCount, base, width, GRID_LIMIT);
  return { base, maxCode, slices: slicer.slices(bitLength(maxCode)) };
}

/** The mask of rows that have a value outside the grid. Each row has `perRow` values. */
export function unboundedSection(slicer: Slicer, values: Float32Array | Float64Array, perRow: number): Uint8Array {
  const rows: number[] = [];
  for (let i = 0; i < values.length; i++) {
    const row = Math.floor(i / perRow);
    if (!(Math.abs(values[i]) < GRID_LIMIT) && !slicer.nulls?.[row] && rows.at(-1) !== row) rows.push(row);
  }
  if (rows.length === 0) return NO_SECTION;
  const mask = scratch.zeroed(slicer.sizeBytes);
  setMaskRows(mask, Uint32Array.from(rows));
  return encodeSlice(mask, slicer.rowCount);
}
