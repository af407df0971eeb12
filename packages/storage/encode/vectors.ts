import { bufferOf, type VectorColumn } from '../../core/index.ts';
import { type Address, encodingKernels, footprintBytes, heap, scratch } from '../../kernels/index.ts';
import type { VectorLayout } from '../pack/descriptor.ts';
import { type Cells, findScale, gridWidth, scaleValues, sliceCells, unboundedSection } from './grid.ts';
import { type Encoded, NO_SECTION, type Slicer } from './slicer.ts';
import { rangeOf, sliceSteps } from './whole-numbers.ts';

const QUANTISED_SLICES = 8;
/** Rows transposed at once: each dimension's stretch is a few cache lines. */
const BAND_ROWS = 64;

/** Dimensions start up to end. */
type Part = readonly [number, number];

/** A vector column laid out by dimension. */
class Dimensions {
  private readonly strideBytes: number;
  private readonly floats: Address;
  private readonly values: Address;
  readonly indexes: readonly number[];

  constructor(
    private readonly slicer: Slicer,
    { dimensions, values, length }: VectorColumn,
  ) {
    this.indexes = Array.from({ length: dimensions }, (_, index) => index);
    this.strideBytes = footprintBytes(4 * length);
    this.floats = scratch.allocate(dimensions * this.strideBytes);
    this.values = slicer.allocateValues();
    const band = scratch.allocate(4 * BAND_ROWS * dimensions);
    for (let row = 0; row < length; row += BAND_ROWS) {
      const count = Math.min(BAND_ROWS, length - row);
      heap.f32.set(values.subarray(row * dimensions, (row + count) * dimensions), band >>> 2);
      encodingKernels.transposeFloats(this.floats + 4 * row, this.strideBytes, band, count, dimensions);
    }
  }

  /** One dimension as prepared f64s, which the next call overwrites. */
  load(index: number): Address {
    encodingKernels.widenFloats(this.values, this.floats + index * this.strideBytes, this.slicer.rowCount);
    this.slicer.prepareValues(this.values);
    return this.values;
  }
}

/** The scale, step or width is chosen for the whole vector, so that it does not depend on how the vector is split. */
export function encodeVectors(slicer: Slicer, column: VectorColumn, parts: readonly Part[]): Encoded {
  const dimensions = new Dimensions(slicer, column);
  const blocks = asScaled(slicer, dimensions, parts) ?? asQuantised(slicer, dimensions, column, parts);
  return { blocks, min: null, max: null };
}

function asScaled(slicer: Slicer, dimensions: Dimensions, parts: readonly Part[]): Encoded['blocks'] | undefined {
  const { rowCount } = slicer;
  const wholes = slicer.allocateValues();
  const toWholes = (index: number, scale: number): boolean =>
    scaleValues(wholes, dimensions.load(index), rowCount, scale, true);
  const scale = findScale((tried) => dimensions.indexes.every((index) => toWholes(index, tried)));
  if (scale === undefined) return undefined;
  let divisor = 0;
  const ranges = dimensions.indexes.map((index) => {
    toWholes(index, scale);
    const range = rangeOf(wholes, rowCount);
    divisor = encodingKernels.commonStep(wholes, rowCount, range.least, divisor);
    return range;
  });
  const step = divisor || 1;
  const cells = ranges.map(({ least, most }, index): Cells => {
    toWholes(index, scale);
    const maxCode = (most - least) / step;
    return { base: least, maxCode, slices: sliceSteps(slicer, wholes, least, step, maxCode) };
  });
  return parts.map((part) => ({
    layout: { encoding: 'scaled-vector', step, scale, ...layoutOf(cells.slice(...part)) },
    sections: [NO_SECTION, NO_SECTION, joinSlices(cells.slice(...part))],
  }));
}

function asQuantised(
  slicer: Slicer,
  dimensions: Dimensions,
  column: VectorColumn,
  parts: readonly Part[],
): Encoded['blocks'] {
  const ranges = dimensions.indexes.map((index) => rangeOf(dimensions.load(index), slicer.rowCount));
  const width = gridWidth(ranges, QUANTISED_SLICES);
  const cells = ranges.map((range, index) => sliceCells(slicer, dimensions.load(index), range, width));
  const isBounded = ranges.every((range) => range.hasAll);
  const unbounded = isBounded ? NO_SECTION : unboundedSection(slicer, column.values, column.dimensions);
  return parts.map((part) => ({
    layout: { encoding: 'quantised-vector', width, ...layoutOf(cells.slice(...part)) },
    sections: [unbounded, bufferOf(valuesOfPart(column, part)), joinSlices(cells.slice(...part))],
  }));
}

function layoutOf(cells: readonly Cells[]): VectorLayout {
  return {
    bases: Float64Array.from(cells, ({ base }) => base),
    maxCodes: Uint32Array.from(cells, ({ maxCode }) => maxCode),
  };
}

/** A u32 size for each slice, then the slices. */
function joinSlices(cells: readonly Cells[]): Uint8Array {
  const slices = cells.flatMap((dimension) => dimension.slices);
  return Buffer.concat([bufferOf(Uint32Array.from(slices, (slice) => slice.length)), ...slices]);
}

function valuesOfPart({ values, nulls, length, dimensions }: VectorColumn, [first, end]: Part): Float32Array {
  if (nulls === null && end - first === dimensions) return values;
  const part = new Float32Array(length * (end - first));
  for (let row = 0; row < length; row++) {
    if (!nulls?.[row]) part.set(values.subarray(row * dimensions + first, row * dimensions + end), row * (end - first));
  }
  return part;
}
