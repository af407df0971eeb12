import { isDeepStrictEqual } from 'node:util';
import {
  columnRef,
  type Expr,
  FIRST_DERIVED_COLUMN,
  mapOperands,
  type Operation,
  type Scan,
} from '../../core/index.ts';
import { type LinearForm, linearForm } from '../../scalar/index.ts';
import { type Measure, measureOf } from '../rank/index.ts';
import { isSliceable } from '../slices/index.ts';

/** True for the rows that pass the filters that ran on other sites. */
export const PASSING_COLUMN = FIRST_DERIVED_COLUMN;
/** A lower bound of a ranking's first key. */
export const BOUND_COLUMN = FIRST_DERIVED_COLUMN + 1;
/** Bounds what a final reducer holds. The columns of any further sums are borrowed. */
const MOST_SUMS = 16;

/** An exact sum that slices can compute, and the derived column that stands for it. */
export interface WideSum extends LinearForm {
  readonly expr: Expr;
  readonly column: number;
}

/** A scan's conditions and operation, reading derived columns in place of its wide sums. */
export interface Rewrite extends Pick<Scan, 'conditions' | 'operation'> {
  readonly sums: readonly WideSum[];
  /** Set when the first sort key is to be bounded rather than computed. */
  readonly measure: Measure | null;
}

export interface Rewrites {
  readonly exact: Rewrite;
  /** Null unless the scan ranks by a score of several terms. */
  readonly leading: Rewrite | null;
}

export function rewritesOf({ conditions, operation }: Pick<Scan, 'conditions' | 'operation'>): Rewrites {
  const sums: WideSum[] = [];
  const derive = (expr: Expr): Expr => replaceSums(expr, sums, true);
  const filter = conditions.map(derive);
  const measure = operation.kind === 'rank' && operation.order.length > 0 ? measureOf(operation.order[0]) : null;
  // A cosine is not a sum: it needs each row's whole length.
  const isSum = measure !== null && measure.curve !== 'cosine' && measure.score.terms.length > 1;
  const leading = isSum ? { conditions: filter, operation, sums: [...sums], measure } : null;
  const rewritten = rewriteOperation(operation, derive, (expr) => replaceSums(expr, sums, false));
  return { exact: { conditions: filter, operation: rewritten, sums, measure: null }, leading };
}

/** `reuse` is for what is needed of a few rows only, and so is not worth a shuffle of its own. */
function rewriteOperation(operation: Operation, derive: (expr: Expr) => Expr, reuse: (expr: Expr) => Expr): Operation {
  switch (operation.kind) {
    case 'rows':
      return { ...operation, outputs: operation.outputs.map(derive) };
    case 'aggregate': {
      const aggregates = operation.aggregates.map((call) => ({
        ...call,
        operand: call.operand && derive(call.operand),
        filter: call.filter && derive(call.filter),
      }));
      return { ...operation, keys: operation.keys.map(derive), aggregates };
    }
    case 'rank': {
      const order = operation.order.map((key, level) => ({ ...key, expr: (level === 0 ? derive : reuse)(key.expr) }));
      return { ...operation, order, outputs: operation.outputs.map(reuse) };
    }
    case 'nearest':
      return operation;
  }
}

function replaceSums(expr: Expr, sums: WideSum[], mayAdd: boolean): Expr {
  if (expr.kind === 'sum' && expr.terms.length > 1) {
    const known = sums.find((sum) => isDeepStrictEqual(sum.expr, expr));
    if (known) return columnRef(expr.type, known.column);
    const form = mayAdd && sums.length < MOST_SUMS && isSliceable(expr) ? linearForm(expr) : null;
    if (form && form.terms.length > 1) {
      const column = BOUND_COLUMN + 1 + sums.length;
      sums.push({ ...form, expr, column });
      return columnRef(expr.type, column);
    }
  }
  return mapOperands(expr, (operand) => replaceSums(operand, sums, mayAdd));
}
