import { type Address, heap, scratch, sliceKernels } from '../../kernels/index.ts';
import type { Axis } from './distance-bounds.ts';

/** As in kernels/assembly/row-bounds.ts. */
const SHAPES = { linear: 0, absolute: 1, square: 2 } as const;
const TERM_BYTES = 168;
const MOST_SLICES = 32;

/**
 * Bounds a sum of terms from both sides, a row at a time, from the leading slices of each term. For a few rows it costs
 * less than laying out a circuit does, and it rounds no weight. It lives in scratch.
 */
export class RowBounds {
  private readonly terms: Address;
  private termCount = 0;

  constructor(
    mostTerms: number,
    /** How many leading slices of each term to read. More than 32 count as 32. */
    private readonly depth: number,
    /** How many rows will be sifted in all. */
    private readonly rowCount: number,
  ) {
    this.terms = scratch.allocate(mostTerms * TERM_BYTES);
  }

  /** `weight` times `offset + step * x`, its absolute value or its square. `step` is not negative. */
  addTerm(shape: keyof typeof SHAPES, weight: number, offset: number, step: number, { codes, width }: Axis): void {
    const term = this.terms + this.termCount++ * TERM_BYTES;
    const sliceCount = Math.min(codes.sliceCount, this.depth, MOST_SLICES);
    const shift = codes.sliceCount - sliceCount;
    const [floats, words, bucket] = [term >>> 3, (term >>> 2) + 8, 2 ** shift];
    heap.f64[floats] = weight;
    heap.f64[floats + 1] = offset;
    heap.f64[floats + 2] = step * bucket;
    heap.f64[floats + 3] = step * (bucket - 1 + width);
    heap.u32[words] = SHAPES[shape];
    heap.u32[words + 1] = sliceCount;
    for (let i = 0; i < sliceCount; i++) heap.u32[words + 2 + i] = codes.slice(shift + i, this.rowCount);
  }

  /** Calls `visit` for each of a list of rows whose sum may be `most` or less, with the least and most that it can be. */
  sift(rows: Address, count: number, most: number, visit: (row: number, low: number, high: number) => void): void {
    scratch.scope(() => {
      const [lows, highs] = [scratch.zeroed(8 * (count + 1)), scratch.zeroed(8 * (count + 1))];
      sliceKernels.boundRows(lows, highs, scratch.allocate(4 * (count + 1)), rows, count, this.terms, this.termCount);
      const { u32, f64 } = heap;
      for (let i = 0; i < count; i++) {
        const low = f64[(lows >>> 3) + i];
        if (low <= most) visit(u32[(rows >>> 2) + i], low, f64[(highs >>> 3) + i]);
      }
    });
  }
}
