import { productBounds, signedDigits } from '../../bsi/index.ts';
import { bitLength, type ColumnSummary, type Expr, exactRange, operandsOf } from '../../core/index.ts';
import { type LinearTerm, linearForm } from '../../scalar/index.ts';

/** What a segment's summaries say of one item of a shuffle. */
export interface ItemSize {
  /** The most that it can add to a sum, less the least. */
  readonly span: bigint;
  /** Passes of an adder over one slice that it takes to compute and add. */
  readonly passes: number;
}

interface Range {
  readonly low: bigint;
  readonly high: bigint;
  readonly passes: number;
}

const widthOf = ({ low, high }: Range): number => bitLength(high - low);
const greater = (a: bigint, b: bigint): bigint => (a > b ? a : b);

/** It follows the interval arithmetic by which circuits size their results. */
export function termSize(term: LinearTerm, summaries: readonly ColumnSummary[]): ItemSize {
  const { low, high, passes } = sumRange([term], 0n, summaries);
  return { span: high - low, passes };
}

function sumRange(terms: readonly LinearTerm[], constant: bigint, summaries: readonly ColumnSummary[]): Range {
  let [low, high, passes] = [constant, constant, 0];
  for (const { weight, atom } of terms) {
    const range = atomRange(atom, summaries);
    low += weight * (weight < 0n ? range.high : range.low);
    high += weight * (weight < 0n ? range.low : range.high);
    passes += range.passes + signedDigits(weight).length * widthOf(range);
  }
  return { low, high, passes };
}

function atomRange(atom: Expr, summaries: readonly ColumnSummary[]): Range {
  const rangeOf = (expr: Expr): Range => {
    const { terms, constant } = linearForm(expr);
    return sumRange(terms, constant, summaries);
  };
  if (atom.kind === 'constant') return { low: 0n, high: 0n, passes: 0 };
  if (atom.type.kind === 'boolean') return { low: 0n, high: 1n, passes: 8 };
  if (atom.kind === 'column') {
    const { min, max, sliceCount } = summaries[atom.index];
    const [low, high] = sliceCount > 0 ? exactRange(atom.type) : [0n, 0n];
    return { low: (min as bigint | null) ?? low, high: (max as bigint | null) ?? high, passes: 0 };
  }
  const operands =
    atom.kind === 'case' ? [...atom.branches.map(({ result }) => result), atom.otherwise] : operandsOf(atom);
  const parts = operands.map(rangeOf);
  const passes = parts.reduce((total, part) => total + part.passes + 2 * widthOf(part), 0);
  if (atom.kind === 'product') {
    const [low, high] = productBounds(parts[0], parts[1]);
    return { low, high, passes: passes + 2 * widthOf(parts[0]) * widthOf(parts[1]) };
  }
  const low = -parts.map((part) => -part.low).reduce(greater);
  const high = parts.map((part) => part.high).reduce(greater);
  if (atom.kind !== 'call' || atom.name !== 'abs') return { low, high, passes };
  return { low: greater(0n, greater(low, -high)), high: greater(-low, high), passes };
}
