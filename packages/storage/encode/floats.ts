import { bufferOf, compareFloats, type NumberColumn } from '../../core/index.ts';
import { type Address, encodingKernels, f64At } from '../../kernels/index.ts';
import { findScale, GRID_LIMIT, gridWidth, scaleValues, sliceCells, unboundedSection } from './grid.ts';
import { type Encoded, NO_SECTION, type Slicer } from './slicer.ts';
import { rangeOf, stepsOfDoubles } from './whole-numbers.ts';

const QUANTISED_SLICES = 16;

export function encodeFloats(slicer: Slicer, column: NumberColumn): Encoded {
  const { rowCount } = slicer;
  const isReal = column.type.kind === 'real';
  const values = slicer.allocateValues();
  f64At(values, rowCount).set(isReal ? new Float32Array(column.values) : column.values);
  slicer.prepareValues(values);
  const wholes = slicer.allocateValues();
  const scale = findScale((tried) => scaleValues(wholes, values, rowCount, tried, isReal));
  if (scale === undefined) return quantise(slicer, values, isReal);
  const { least, most } = rangeOf(values, rowCount);
  const { base, step, maxCode, slices } = stepsOfDoubles(slicer, wholes, rangeOf(wholes, rowCount));
  const layout = { encoding: 'scaled', base: Number(base), step: Number(step), scale, maxCode } as const;
  return { blocks: [{ layout, sections: [NO_SECTION, NO_SECTION, ...slices] }], min: least, max: most };
}

function quantise(slicer: Slicer, values: Address, isReal: boolean): Encoded {
  const { rowCount, present } = slicer;
  const floats = f64At(values, rowCount);
  const range = rangeOf(values, rowCount, GRID_LIMIT);
  const width = gridWidth([range], QUANTISED_SLICES);
  const { base, maxCode, slices } = sliceCells(slicer, values, range, width);
  const unbounded = range.hasAll ? NO_SECTION : unboundedSection(slicer, floats, 1);
  const min = range.hasAll ? range.least : floats.reduce((a, b) => (compareFloats(b, a) < 0 ? b : a));
  const max = range.hasAll ? range.most : floats.reduce((a, b) => (compareFloats(b, a) > 0 ? b : a));
  if (present !== null) encodingKernels.fillAbsent(values, rowCount, present, 0);
  const stored = bufferOf(isReal ? new Float32Array(floats) : floats.slice());
  const layout = { encoding: 'quantised', base, width, maxCode: BigInt(maxCode) } as const;
  return { blocks: [{ layout, sections: [unbounded, stored, ...slices] }], min, max };
}
