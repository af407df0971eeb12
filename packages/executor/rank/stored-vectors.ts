import { type Address, f64At, heap, vectorKernels } from '../../kernels/index.ts';
import type { QuantisedVectorColumn, ScaledVectorColumn, VectorPart } from '../../storage/index.ts';
import type { SegmentScan } from '../slices/index.ts';

/** The least and greatest length among the rows that have a direction. */
export interface NormRange {
  readonly least: number;
  readonly greatest: number;
}

/** A segment's vectors as f32, and their lengths, which are worked out once and kept in the buffer pool. */
export class StoredVectors {
  readonly parts: readonly VectorPart[];

  private constructor(
    private readonly column: ScaledVectorColumn | QuantisedVectorColumn,
    private readonly rowCount: number,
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
