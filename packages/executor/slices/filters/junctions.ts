import { copyMask, countRows, dropRows } from '../../../bsi/index.ts';
import { BOOLEAN } from '../../../core/index.ts';
import { scratch } from '../../../kernels/index.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { mayFail } from '../sliceable.ts';
import type { BoundFilter, Filter } from './filter.ts';

/** Each operand narrows what the others left. */
export function allOf(operands: readonly Filter[]): Filter {
  return junction('and', operands, (segment, bound) => ({
    selectivity: bound.reduce((share, operand) => share * operand.selectivity, 1),
    narrow(mask, rowCount) {
      for (const [index, operand] of bound.entries()) {
        const left = index === 0 ? rowCount : countRows(mask);
        if (left === 0) return;
        segment.context.checkpoint();
        operand.narrow(mask, left);
      }
    },
  }));
}

/** Each operand is tried on the rows that the others did not take. */
export function anyOf(operands: readonly Filter[]): Filter {
  return junction('or', operands, (segment, bound) => ({
    selectivity: 1 - bound.reduce((share, operand) => share * (1 - operand.selectivity), 1),
    narrow: (mask, rowCount) =>
      scratch.scope(() => {
        const untaken = copyMask(mask);
        for (const [index, operand] of bound.entries()) {
          const left = index === 0 ? rowCount : countRows(untaken);
          if (left === 0) break;
          segment.context.checkpoint();
          scratch.scope(() => {
            const taken = copyMask(untaken);
            operand.narrow(taken, left);
            dropRows(untaken, taken.address);
          });
        }
        dropRows(mask, untaken.address);
      }),
  }));
}

/** Slices cost the same however many rows are open, until about this share is left. */
const FEWEST_OPEN = 1 / 32;

/**
 * Operands go in the order of their cost for each halving of the rows left open. Those that could raise an error go
 * last, as written, so that the rows they see depend on no estimate and any guard before them still guards.
 */
function junction(
  kind: 'and' | 'or',
  operands: readonly Filter[],
  combine: (segment: SegmentScan, bound: readonly BoundFilter[]) => Omit<BoundFilter, 'cost'>,
): Filter {
  if (operands.length === 1) return operands[0];
  const [safe, unsafe]: Filter[][] = [[], []];
  for (const operand of operands) (mayFail(operand.predicate) ? unsafe : safe).push(operand);
  const rank = ({ cost, selectivity }: BoundFilter): number => {
    const open = kind === 'and' ? selectivity : 1 - selectivity;
    return cost / Math.max(-Math.log2(open + (1 - open) * FEWEST_OPEN), Number.EPSILON);
  };
  return {
    predicate: { kind, type: BOOLEAN, operands: [...safe, ...unsafe].map((operand) => operand.predicate) },
    path: operands.every((operand) => operand.path === 'slices') ? 'slices' : 'rows',
    bind(segment) {
      const bind = (operand: Filter): BoundFilter => operand.bind(segment);
      const bound = [...safe.map(bind).sort((a, b) => rank(a) - rank(b)), ...unsafe.map(bind)];
      return { ...combine(segment, bound), cost: bound.reduce((cost, operand) => cost + operand.cost, 0) };
    },
  };
}
