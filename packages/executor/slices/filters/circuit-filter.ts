import { isAtLeast, isEqual, isWithin, type Mask, not, type Wire, ZERO } from '../../../bsi/index.ts';
import { type Comparison, columnsOf, type Expr, type ExprOf } from '../../../core/index.ts';
import { scratch } from '../../../kernels/index.ts';
import { COST, circuitCost } from '../costs.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { isSliceable } from '../sliceable.ts';
import { Slicer } from '../slicer.ts';
import { sortedWholes } from '../sorted-keys.ts';
import type { Filter } from './filter.ts';
import type { Test } from './plan-filter.ts';
import { hasNull } from './set-filter.ts';

/** Each member of a set takes gates of its own. */
const MAX_SET_SIZE = 64;

const GATES_PER_COLUMN = 40;

/** Gives the rows that pass. */
type Wiring = (slicer: Slicer) => Wire;

/** A comparison, IN or IS NULL of exact arithmetic, such as `a < b` or `2*a + abs(b) >= c*d`. */
export function circuitFilter({ expr, wanted, predicate }: Test, fallback: Filter): Filter | null {
  const wiring = wiringOf(expr, wanted);
  if (wiring === null) return null;
  const cost = COST.gate * GATES_PER_COLUMN * columnsOf([expr]).size;
  return {
    predicate,
    path: 'slices',
    bind: (segment) => ({
      selectivity: 0.5,
      cost,
      narrow(mask, rowCount) {
        if (!narrowByCircuit(segment, mask, rowCount, wiring)) fallback.bind(segment).narrow(mask, rowCount);
      },
    }),
  };
}

function narrowByCircuit(segment: SegmentScan, mask: Mask, rowCount: number, wiring: Wiring): boolean | null {
  return scratch.scope(() =>
    Slicer.attempt(segment, mask, (slicer) => {
      slicer.circuit.store(wiring(slicer), mask.address);
      if (!segment.prefersSlices(circuitCost(slicer.circuit.gateCount, segment.read.rowCount), rowCount)) return false;
      slicer.run();
      return true;
    }),
  );
}

function wiringOf(expr: Expr, wanted: boolean): Wiring | null {
  switch (expr.kind) {
    case 'compare':
      return isSliceable(expr.left) && isSliceable(expr.right) ? (slicer) => comparison(slicer, expr, wanted) : null;
    case 'in':
      if (expr.set.length === 0 || expr.set.length > MAX_SET_SIZE || !isSliceable(expr.operand)) return null;
      return (slicer) => membership(slicer, expr, wanted);
    case 'is-null':
      if (!isSliceable(expr.operand)) return null;
      return (slicer) => wireWhere(slicer.pending(expr.operand).present, !wanted);
    default:
      return null;
  }
}

function wireWhere(wire: Wire, wanted: boolean): Wire {
  return wanted ? wire : not(wire);
}

/** Each comparison as a test of `left - right`, and whether it holds when that test does. */
const TESTS: Readonly<Record<Comparison, readonly [typeof isEqual, bigint, boolean]>> = {
  '=': [isEqual, 0n, true],
  '<>': [isEqual, 0n, false],
  '>=': [isAtLeast, 0n, true],
  '<': [isAtLeast, 0n, false],
  '>': [isAtLeast, 1n, true],
  '<=': [isAtLeast, 1n, false],
};

function comparison(slicer: Slicer, { left, op, right }: ExprOf<'compare'>, wanted: boolean): Wire {
  const difference = slicer.combine([
    [1n, slicer.pending(left)],
    [-1n, slicer.pending(right)],
  ]);
  const [test, bound, holds] = TESTS[op];
  const passes = test(slicer.circuit, slicer.total(difference), bound);
  return slicer.circuit.and(difference.present, wireWhere(passes, holds === wanted));
}

function membership(slicer: Slicer, { operand, set }: ExprOf<'in'>, wanted: boolean): Wire {
  const sum = slicer.pending(operand);
  if (!wanted && hasNull(set)) return ZERO;
  const members = [...sortedWholes(set)].map((member) => ({ low: BigInt(member), high: BigInt(member) }));
  return slicer.circuit.and(sum.present, wireWhere(isWithin(slicer.circuit, slicer.total(sum), members), wanted));
}
