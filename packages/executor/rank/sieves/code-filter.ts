import { type Address, CODE_BLOCK, heap, scratch, VectorSum, vectorKernels } from '../../../kernels/index.ts';
import type { ByteCodes } from './stored-vectors.ts';

type Shape = (typeof VectorSum)[keyof typeof VectorSum];

/** Wider than the rounding in working out a bound, and in a stored decimal becoming an f32. */
const SLACK = 2 ** -22;
const MOST_SUM = 2 ** 31 - 1;
const MOST_WEIGHT = 2 ** 15 - 1;

/**
 * Bounds one point's distance to each row from the rows' byte codes: the score is at least `floor + unit * sum`, where
 * the sum is of whole numbers and only grows from one block of dimensions to the next. So most rows are dropped before
 * their last block is read. It lives in scratch.
 */
export class CodeFilter {
  /** How many blocks of rows it has read. */
  blocksRead = 0;
  private floor = 0;
  private readonly unit: number;
  private readonly query: Address;

  /** For a product, the score is `sign` times its negative. The other shapes have no sign. */
  constructor(
    private readonly codes: ByteCodes,
    private readonly shape: Shape,
    point: Float32Array,
    sign: number,
  ) {
    this.query = scratch.zeroed(codes.blockCount * CODE_BLOCK.queryBytes);
    if (shape === VectorSum.product) this.unit = this.writeWeights(point, -sign);
    else {
      this.writeIntervals(point);
      this.unit = (shape === VectorSum.square ? codes.width ** 2 : codes.width) * (1 - SLACK);
    }
  }

  /** Keeps, in place, those of a list of rows that may score `most` or less. `sums` has room for an i32 each. */
  narrow(rows: Address, count: number, sums: Address, most: number): number {
    const { address, blockCount, blockBytes } = this.codes;
    const mostSum = Math.floor((most + SLACK * Math.abs(most) - this.floor) / this.unit);
    if (!(mostSum < MOST_SUM)) return count;
    let left = mostSum < 0 ? 0 : count;
    heap.i32.fill(0, sums >>> 2, (sums >>> 2) + left);
    for (let block = 0; block < blockCount && left > 0; block++) {
      this.blocksRead += left;
      const [codes, query] = [address + block * blockBytes, this.query + block * CODE_BLOCK.queryBytes];
      left = vectorKernels.siftCodes(this.shape, rows, sums, left, codes, query, mostSum);
    }
    return left;
  }

  /** For each dimension, the codes from `low` to `high` may be at no distance. Each further one is a width away. */
  private writeIntervals(point: Float32Array): void {
    const { origins, tops, width, reach } = this.codes;
    for (let dimension = 0; dimension < point.length; dimension++) {
      const origin = origins[dimension];
      const top = tops[dimension] + reach;
      const code = (point[dimension] - origin) / width;
      const doubt = SLACK * (Math.abs(origin) / width + top + Math.abs(code));
      const outside = Math.max(0, -code - doubt, code - top - doubt) * width * (1 - SLACK);
      this.floor += this.shape === VectorSum.square ? outside * outside : outside;
      const inside = Math.max(0, Math.min(code, top));
      const at = this.placeOf(dimension);
      heap.u8[at] = Math.max(0, Math.floor(inside - reach - doubt));
      heap.u8[at + CODE_BLOCK.dimensions] = Math.min(255, Math.ceil(inside + doubt));
    }
  }

  /** A code whose weight is negative is complemented, so that every weight can be positive. Returns the unit. */
  private writeWeights(point: Float32Array, sign: number): number {
    const { origins, tops, width, reach } = this.codes;
    const heaviest = point.reduce((most, value) => Math.max(most, Math.abs(value)), 0) * width;
    const unit = (heaviest || 1) / Math.min(MOST_WEIGHT, Math.floor(MOST_SUM / 256 / point.length));
    for (let dimension = 0; dimension < point.length; dimension++) {
      const weight = sign * point[dimension];
      const origin = origins[dimension];
      this.floor += weight * (weight < 0 ? origin + (255 + reach) * width : origin);
      this.floor -= SLACK * Math.abs(weight) * (Math.abs(origin) + 256 * width);
      const units = Math.floor((Math.abs(weight) * width) / unit);
      // Codes that no row has would make the weight's remainder count for more than it can.
      if (weight < 0) this.floor += (Math.abs(weight) * width - units * unit) * (255 - tops[dimension]);
      const within = dimension % CODE_BLOCK.dimensions;
      const at = this.placeOf(dimension);
      heap.u8[at] = weight < 0 ? 255 : 0;
      heap.u16[((at - within + CODE_BLOCK.dimensions) >>> 1) + within] = units;
    }
    return unit;
  }

  private placeOf(dimension: number): Address {
    const block = Math.floor(dimension / CODE_BLOCK.dimensions);
    return this.query + block * CODE_BLOCK.queryBytes + (dimension % CODE_BLOCK.dimensions);
  }
}
