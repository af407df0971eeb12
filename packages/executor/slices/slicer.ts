import {
  absolute,
  allSlices,
  Circuit,
  choose,
  copyMask,
  dropRows,
  type Mask,
  multiply,
  ONE,
  type Sliced,
  signedDigits,
  slicedBit,
  slicedInput,
  sumBounds,
  sumByDepth,
  type WeightedTerm,
  type Wire,
  ZERO,
} from '../../bsi/index.ts';
import { type Expr, type ExprOf, exactRange, type Value } from '../../core/index.ts';
import { type Address, scratch } from '../../kernels/index.ts';
import { columnRange, linearForm } from '../../scalar/index.ts';
import type { SegmentScan } from './segment-scan.ts';
import { isSliceable } from './sliceable.ts';

/** `constant + Σ weight · value`, not yet added up. Where `present` is clear it is NULL, and its bits mean nothing. */
export interface PendingSum {
  readonly constant: bigint;
  readonly terms: readonly WeightedTerm[];
  readonly present: Wire;
}

/** Bounds a circuit's memory. A predicate's two masks count as `PREDICATE_GATES`. */
const MAX_GATES = 2 ** 18;
const PREDICATE_GATES = 512;

/** Thrown within a `Slicer`'s `attempt`, when the row path must take over. */
class TooWide extends Error {}

const NULL_SUM: PendingSum = { constant: 0n, terms: [], present: ZERO };

function sumOf(value: Sliced, present: Wire): PendingSum {
  return { constant: 0n, terms: [{ weight: 1n, value }], present };
}

function constantSum(value: Value): PendingSum {
  return value === null ? NULL_SUM : { constant: BigInt(value as bigint | boolean), terms: [], present: ONE };
}

/** Writes exact expressions, those that `isSliceable` accepts, as a circuit over the rows of a mask. */
export class Slicer {
  readonly circuit: Circuit;
  private predicateCount = 0;

  private constructor(
    private readonly segment: SegmentScan,
    mask: Mask,
  ) {
    this.circuit = new Circuit(mask);
  }

  /** Null if the circuit would be too large, or a value might overflow its type: only rows can tell which does. */
  static attempt<T>(segment: SegmentScan, mask: Mask, body: (slicer: Slicer) => T): T | null {
    try {
      return body(new Slicer(segment, mask));
    } catch (error) {
      if (error instanceof TooWide) return null;
      throw error;
    }
  }

  pending(expr: Expr): PendingSum {
    const form = linearForm(expr);
    const sum = this.combine(
      form.terms.map(({ weight, atom }) => [weight, this.atom(atom)]),
      form.constant,
    );
    if (expr.kind !== 'column') this.checkBounds(expr, ...sumBounds(sum.terms, sum.constant));
    return sum;
  }

  combine(parts: readonly (readonly [weight: bigint, sum: PendingSum])[], constant = 0n): PendingSum {
    return {
      constant: parts.reduce((total, [weight, sum]) => total + weight * sum.constant, constant),
      terms: parts.flatMap(([weight, sum]) => sum.terms.map((term) => ({ ...term, weight: weight * term.weight }))),
      present: parts.reduce((present, [, sum]) => this.circuit.and(present, sum.present), ONE),
    };
  }

  total({ terms, constant }: PendingSum): Sliced {
    this.reserve(
      terms.reduce((gates, { weight, value }) => gates + signedDigits(weight).length * value.bits.length, 0),
    );
    return sumByDepth(this.circuit, terms, constant);
  }

  checkBounds({ type }: Expr, low: bigint, high: bigint): void {
    const [least, greatest] = exactRange(type);
    if (low < least || high > greatest) throw new TooWide();
  }

  /** Gives up unless there is room for that many more gates. */
  reserve(gateCount: number): void {
    if (this.circuit.gateCount + gateCount + this.predicateCount * PREDICATE_GATES > MAX_GATES) throw new TooWide();
  }

  /** Where the wire's bits will be once the circuit has run: in a stored slice, or else in scratch. */
  vector(wire: Wire): Address {
    const stored = this.circuit.vectorOf(wire);
    if (stored !== null) return stored;
    this.reserve(0);
    const vector = scratch.allocate(this.circuit.mask.sizeBytes);
    this.circuit.store(wire, vector);
    return vector;
  }

  run(): void {
    if (this.circuit.gateCount > 0) this.circuit.run(() => this.segment.context.checkpoint());
  }

  private atom(atom: Expr): PendingSum {
    const { circuit } = this;
    if (atom.kind === 'constant') return constantSum(atom.value);
    if (atom.kind === 'column') return this.column(atom.index);
    if (atom.type.kind === 'boolean') return this.predicate(atom);
    if (atom.kind === 'case') return this.cases(atom);
    if (atom.kind === 'product') {
      const [left, right] = [this.pending(atom.left), this.pending(atom.right)];
      const [a, b] = [this.total(left), this.total(right)];
      this.reserve(2 * a.bits.length * b.bits.length);
      const product = multiply(circuit, a, b);
      this.checkBounds(atom, product.low, product.high);
      return sumOf(product, circuit.and(left.present, right.present));
    }
    const { name, operands } = atom as ExprOf<'call'>;
    const sums = operands.map((operand) => this.pending(operand));
    if (name === 'abs') return sumOf(absolute(circuit, this.total(sums[0])), sums[0].present);
    return sums.reduceRight((otherwise, sum) => this.pick(sum.present, sum, otherwise));
  }

  private column(position: number): PendingSum {
    const column = this.segment.stored(position);
    if (column?.encoding !== 'exact') return constantSum(this.segment.defaultOf(position));
    const value = slicedInput(this.circuit, allSlices(column.codes), column.codes.maxCode);
    const notNull = column.notNull();
    const present = notNull === null ? ONE : this.circuit.input(notNull);
    return { constant: column.base, terms: [{ weight: column.step, value }], present };
  }

  private cases({ branches, otherwise }: ExprOf<'case'>): PendingSum {
    return branches.reduceRight(
      (rest, { when, result }) =>
        this.pick(this.circuit.input(this.rowsWhere(when).address), this.pending(result), rest),
      this.pending(otherwise),
    );
  }

  private pick(condition: Wire, a: PendingSum, b: PendingSum): PendingSum {
    const value = choose(this.circuit, condition, this.total(a), this.total(b));
    return sumOf(value, this.circuit.select(condition, a.present, b.present));
  }

  private predicate(expr: Expr): PendingSum {
    const trueRows = this.rowsWhere(expr);
    const isTrue = this.circuit.input(trueRows.address);
    const range = columnRange(expr);
    const column = range && this.segment.stored(range.column);
    if (column) {
      const notNull = column.notNull();
      return sumOf(slicedBit(isTrue), notNull === null ? ONE : this.circuit.input(notNull));
    }
    const falseRows = copyMask(this.circuit.mask);
    dropRows(falseRows, trueRows.address);
    this.segment.narrow(falseRows, expr, false);
    return sumOf(slicedBit(isTrue), this.circuit.or(isTrue, this.circuit.input(falseRows.address)));
  }

  private rowsWhere(predicate: Expr): Mask {
    this.predicateCount++;
    this.reserve(0);
    const rows = copyMask(this.circuit.mask);
    this.segment.narrow(rows, predicate, true);
    return rows;
  }
}

/** At the rows of a mask, an exact expression is `offset + step · code`. The code is 0 where `present` is clear. */
export interface ExprSlices {
  readonly offset: bigint;
  readonly step: bigint;
  readonly maxCode: bigint;
  readonly slices: readonly Address[];
  /** Null when no row is NULL. */
  readonly present: Address | null;
}

/** A stored column costs nothing; anything else is computed into scratch. Null when only the row path can do it. */
export function slicesOf(segment: SegmentScan, expr: Expr, mask: Mask): ExprSlices | null {
  const column = expr.kind === 'column' ? segment.stored(expr.index) : null;
  if (column?.encoding === 'exact') {
    const { base, step, codes } = column;
    return { offset: base, step, maxCode: codes.maxCode, slices: allSlices(codes), present: column.notNull() };
  }
  if (!isSliceable(expr)) return null;
  return Slicer.attempt(segment, mask, (slicer) => {
    const sum = slicer.pending(expr);
    const { low, high, bits } = slicer.total(sum);
    const slices = bits.map((bit) => slicer.vector(slicer.circuit.and(bit, sum.present)));
    const present = sum.present === ONE ? null : slicer.vector(sum.present);
    slicer.run();
    return { offset: low, step: 1n, maxCode: high - low, slices, present };
  });
}
