import { BOOLEAN, type Expr, type Settings } from '../../../core/index.ts';
import { type ColumnRange, columnRange } from '../../../scalar/index.ts';
import { circuitFilter } from './circuit-filter.ts';
import { domainFilter } from './domain-filter.ts';
import { type Filter, KEEP_ALL, KEEP_NONE, type Path } from './filter.ts';
import { allOf, anyOf } from './junctions.ts';
import { nullFilter } from './null-filter.ts';
import { intersectRanges, rangeFilter } from './range-filter.ts';
import { rowFilter } from './row-filter.ts';
import { setFilter } from './set-filter.ts';
import { termsFilter } from './terms-filter.ts';

/** A predicate and the value wanted of it. Asking for false, rather than complementing true, keeps NULL out of both. */
export interface Test {
  readonly expr: Expr;
  readonly wanted: boolean;
  /** True where `expr` is `wanted`. */
  readonly predicate: Expr;
}

/** From this many tests of one column, it is cheaper to evaluate them together on its values. */
const MANY_TESTS = 5;

export function filterPath(condition: Expr, settings: Settings): Path {
  return settings.path === 'rows' ? 'rows' : new FilterPlans([]).of(condition, true).path;
}

/** One scan's filters, each planned once, so that its segments share the work of preparing sets of keys. */
export class FilterPlans {
  private readonly tests = [new Map<Expr, Filter>(), new Map<Expr, Filter>()];
  private readonly conjunctions = new Map<string, Filter>();

  constructor(private readonly conditions: readonly Expr[]) {}

  /** All of the conditions that pruning left open in a segment. */
  ofConditions(open: readonly number[], settings: Settings): Filter {
    const operands = open.map((index) => this.conditions[index]);
    const filter =
      this.conjunctions.get(open.join()) ??
      (settings.path === 'rows' ? allOf(operands.map(rowFilter)) : planJunction(this, operands, true, true));
    this.conjunctions.set(open.join(), filter);
    return filter;
  }

  of(expr: Expr, wanted: boolean): Filter {
    const known = this.tests[Number(wanted)];
    const filter = known.get(expr) ?? planTest(this, testOf(expr, wanted));
    known.set(expr, filter);
    return filter;
  }
}

function testOf(expr: Expr, wanted: boolean): Test {
  if (expr.kind === 'not') return testOf(expr.operand, !wanted);
  return { expr, wanted, predicate: wanted ? expr : { kind: 'not', type: BOOLEAN, operand: expr } };
}

function planTest(plans: FilterPlans, test: Test): Filter {
  const { expr, wanted, predicate } = test;
  if (expr.kind === 'constant') {
    return { predicate, path: 'slices', bind: () => (expr.value === wanted ? KEEP_ALL : KEEP_NONE) };
  }
  if (expr.kind === 'and' || expr.kind === 'or') {
    const filter = planJunction(plans, expr.operands, wanted, (expr.kind === 'and') === wanted);
    return (expr.operands.length >= MANY_TESTS && domainFilter(filter)) || filter;
  }
  const byRows = rowFilter(predicate);
  const general = domainFilter(byRows) ?? byRows;
  const range = rangeOf(test);
  if (range) return rangeFilter(range, general);
  return (
    nullFilter(test, general) ??
    setFilter(test, general) ??
    termsFilter(test, general) ??
    circuitFilter(test, general) ??
    general
  );
}

function rangeOf({ expr, wanted }: Test): ColumnRange | null {
  const range = columnRange(expr);
  return range && { ...range, negated: range.negated === wanted };
}

/**
 * Bounds on one column become one range, and so one pass: `x >= 1 AND x <= 5` lies inside it, and by De Morgan
 * `x < 1 OR x > 5` outside.
 */
function planJunction(plans: FilterPlans, operands: readonly Expr[], wanted: boolean, needsAll: boolean): Filter {
  const combine = needsAll ? allOf : anyOf;
  const filters: Filter[] = [];
  const merged = new Map<number, { range: ColumnRange; parts: Filter[]; place: number }>();
  for (const operand of operands) {
    const filter = plans.of(operand, wanted);
    const range = rangeOf(testOf(operand, wanted));
    const inside = range && asInside(needsAll ? range : { ...range, negated: !range.negated });
    const earlier = inside && merged.get(inside.column);
    if (inside && earlier) {
      earlier.range = intersectRanges(earlier.range, inside);
      earlier.parts.push(filter);
    } else {
      if (inside) merged.set(inside.column, { range: inside, parts: [filter], place: filters.length });
      filters.push(filter);
    }
  }
  for (const { range, parts, place } of merged.values()) {
    if (parts.length > 1) filters[place] = rangeFilter({ ...range, negated: !needsAll }, combine(parts));
  }
  return combine(filters);
}

/** The same rows as a range that is not negated, if there is one. */
function asInside(range: ColumnRange): ColumnRange | null {
  const { column, low, high, negated } = range;
  if (!negated) return range;
  const bound = low ?? high;
  if (!bound || (low && high)) return null;
  const { value } = bound;
  const opposite =
    typeof value === 'bigint'
      ? { value: low ? value - 1n : value + 1n, inclusive: true }
      : { value, inclusive: !bound.inclusive };
  return { column, low: low ? null : opposite, high: low ? opposite : null, negated: false };
}
