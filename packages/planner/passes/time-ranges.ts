import {
  type Comparison,
  compareValues,
  constant,
  type Expr,
  type ExprOf,
  exactRange,
  mapOperands,
  type Value,
} from '../../core/index.ts';
import { and, compare, fold, not } from '../../scalar/index.ts';
import { mapColumns } from '../../sql/index.ts';

const TRUNCATIONS = ['year', 'quarter', 'month', 'week', 'day', 'hour', 'minute', 'second'];

const isTime = ({ type }: Expr): boolean => type.kind === 'date' || type.kind === 'timestamp';

/**
 * Turns `extract(year FROM t) = 2026`, `date_trunc('month', t) >= …` and `t::date = …` into ranges of `t` itself, which
 * summaries can prune by and slices can answer.
 */
export function timeRanges(condition: Expr): Expr {
  if (condition.kind === 'and' || condition.kind === 'or' || condition.kind === 'not') {
    return mapOperands(condition, timeRanges);
  }
  if (condition.kind !== 'compare' || condition.left.kind === 'column') return condition;
  const { left, right } = condition;
  const column = risingIn(left);
  return column && right.kind === 'constant' && right.value !== null
    ? asRange(condition, column, right.value)
    : condition;
}

/** The date or timestamp column that the expression never falls with, and is NULL with. */
function risingIn(expr: Expr): Expr | null {
  if (expr.kind === 'column') return isTime(expr) ? expr : null;
  if (expr.kind === 'cast') {
    const holdsYears = ['integer', 'bigint', 'double'].includes(expr.type.kind);
    return isTime(expr) || holdsYears ? risingIn(expr.operand) : null;
  }
  if (expr.kind !== 'call' || expr.operands.length !== 2 || expr.operands[0].kind !== 'constant') return null;
  const unit = String(expr.operands[0].value).toLowerCase();
  const rises = expr.name === 'extract' ? unit === 'year' : expr.name === 'date_trunc' && TRUNCATIONS.includes(unit);
  return rises ? risingIn(expr.operands[1]) : null;
}

function asRange({ op, left }: ExprOf<'compare'>, column: Expr, bound: Value): Expr {
  const [least, greatest] = exactRange(column.type);
  const valueAt = (time: bigint): Value =>
    (fold(mapColumns(left, () => constant(column.type, time))) as ExprOf<'constant'>).value;
  /** The first time at which `left` is at the bound (0), or past it (1). */
  const firstTime = (order: 0 | 1): bigint => {
    let [low, high] = [least, greatest + 1n];
    while (low < high) {
      const middle = (low + high) >> 1n;
      if (compareValues(valueAt(middle), bound) >= order) high = middle;
      else low = middle + 1n;
    }
    return low;
  };
  const test = (comparison: Comparison, time: bigint): Expr => compare(comparison, column, constant(column.type, time));
  const from = (time: bigint): Expr => (time > greatest ? test('>', greatest) : test('>=', time));
  const before = (time: bigint): Expr => (time > greatest ? test('<=', greatest) : test('<', time));
  if (op === '>=' || op === '>') return from(firstTime(op === '>' ? 1 : 0));
  if (op === '<' || op === '<=') return before(firstTime(op === '<=' ? 1 : 0));
  const equal = and([from(firstTime(0)), before(firstTime(1))]);
  return op === '=' ? equal : not(equal);
}
