import { allSlices } from '../../../bsi/index.ts';
import {
  type Address,
  CODE_BLOCK,
  encodingKernels,
  f64At,
  heap,
  scratch,
  scratchWords,
  vectorKernels,
} from '../../../kernels/index.ts';
import type { QuantisedVectorColumn, ScaledVectorColumn, VectorPart } from '../../../storage/index.ts';
import type { SegmentScan } from '../../slices/index.ts';

/** The least and greatest length among the rows that have a direction. */
export interface NormRange {
  readonly least: number;
  readonly greatest: number;
}

/**
 * Each dimension's leading eight slices, transposed to a byte for each row. A value lies from `origin + width * code` up
 * to `reach` widths more, give or take its rounding to f32.
 */
export interface ByteCodes {
  /** A block after another. Each holds some dimensions of one row after another. */
  readonly address: Address;
  readonly blockCount: number;
  readonly blockBytes: number;
  readonly width: number;
  readonly reach: number;
  /** By dimension. */
  readonly origins: Float64Array;
  /** By dimension: the greatest code. */
  readonly tops: Float64Array;
}

/** Rows transposed at once, so that the bytes being written stay in cache. */
const BAND_ROWS = 2048;

/** A segment's vectors as f32. Their lengths and byte codes are worked out once, and kept in the buffer pool. */
export class StoredVectors {
  readonly parts: readonly VectorPart[];

  private constructor(
    private readonly column: ScaledVectorColumn | QuantisedVectorColumn,
    readonly rowCount: number,
    private readonly sliceBytes: number,
  ) {
    this.parts = column.parts;
  }

  static of(segment: SegmentScan, position: number): StoredVectors | null {
    const column = segment.stored(position);
    if (column?.encoding !== 'scaled-vector' && column?.encoding !== 'quantised-vector') return null;
    return new StoredVectors(column, segment.reader.rowCount, segment.reader.sliceBytes);
  }

  /** Rows with NaN or an infinity. */
  nonFinite(): Address | null {
    return this.column.encoding === 'quantised-vector' ? this.column.unbounded() : null;
  }

  byteCodes(): ByteCodes {
    const { column, parts } = this;
    const dimensions = parts[parts.length - 1].endDimension;
    const [origins, tops] = [new Float64Array(dimensions), new Float64Array(dimensions)];
    for (const part of parts) {
      origins.set(part.bases, part.firstDimension);
      tops.set(part.maxCodes, part.firstDimension);
    }
    const shift = Math.max(0, 24 - Math.clz32(tops.reduce((a, b) => Math.max(a, b))));
    const isScaled = column.encoding === 'scaled-vector';
    const [baseUnit, step] = isScaled ? [1 / 10 ** column.scale, column.step] : [column.width, 1];
    for (let dimension = 0; dimension < dimensions; dimension++) {
      origins[dimension] *= baseUnit;
      tops[dimension] >>>= shift;
    }
    const blockCount = Math.ceil(dimensions / CODE_BLOCK.dimensions);
    const blockBytes = 8 * this.sliceBytes * CODE_BLOCK.dimensions;
    const address = column.derived('byte codes', blockCount * blockBytes, (codes) => {
      for (let dimension = 0; dimension < dimensions; dimension += CODE_BLOCK.dimensions) {
        const block = codes + (dimension / CODE_BLOCK.dimensions) * blockBytes;
        this.transpose(block, dimension, Math.min(dimensions, dimension + CODE_BLOCK.dimensions), shift);
      }
    });
    const reach = isScaled ? 1 - 2 ** -shift : 1;
    return { address, blockCount, blockBytes, width: baseUnit * step * 2 ** shift, reach, origins, tops };
  }

  private transpose(block: Address, firstDimension: number, endDimension: number, shift: number): void {
    scratch.scope(() => {
      const words = scratch.allocate(4 * BAND_ROWS);
      const tables = Array.from({ length: endDimension - firstDimension }, (_, index) => {
        const slices = allSlices(this.column.dimension(firstDimension + index)).slice(shift);
        return { table: scratchWords(slices), count: slices.length };
      });
      for (let start = 0; start < this.rowCount; start += BAND_ROWS) {
        for (const [index, { table, count }] of tables.entries()) {
          encodingKernels.slicesToWords(words, table, count, start / 8, (start + BAND_ROWS) / 8);
          vectorKernels.spreadCodes(block + start * CODE_BLOCK.dimensions + index, words, BAND_ROWS);
        }
      }
    });
  }

  norms(): Float64Array {
    const address = this.column.derived('norms', 8 * this.rowCount, (sums) => {
      for (const part of this.parts) {
        vectorKernels.addSquaredNorms(sums, this.rowCount, part.values(), part.endDimension - part.firstDimension);
      }
      const squares = f64At(sums, this.rowCount);
      for (let row = 0; row < squares.length; row++) squares[row] = Math.sqrt(squares[row]);
    });
    return f64At(address, this.rowCount);
  }

  normRange(): NormRange {
    const address = this.column.derived('norm range', 16, (range) => {
      let [least, greatest] = [Infinity, 0];
      for (const norm of this.norms()) {
        if (hasDirection(norm)) [least, greatest] = [Math.min(least, norm), Math.max(greatest, norm)];
      }
      f64At(range, 2).set([Math.min(least, greatest), greatest]);
    });
    const [least, greatest] = f64At(address, 2);
    return { least, greatest };
  }

  /** Rows whose cosine with anything is NaN. NULL rows are not among them. */
  directionless(): Address {
    return this.column.derived('directionless', this.sliceBytes, (mask) => {
      const present = this.column.notNull();
      this.norms().forEach((norm, row) => {
        const [at, bit] = [row >>> 3, 1 << (row & 7)];
        if (!hasDirection(norm)) heap.u8[mask + at] |= present === null ? bit : bit & heap.u8[present + at];
      });
    });
  }
}

function hasDirection(norm: number): boolean {
  return norm > 0 && norm < Infinity;
}
