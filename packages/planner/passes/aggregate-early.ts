import { type AggregateCall, BIGINT, constant, type Expr, isExact, NUMERIC, operandsOf } from '../../core/index.ts';
import { aggregateCall, callFunction, castTo, compare, operator } from '../../scalar/index.ts';
import {
  aggregate,
  columnRefs,
  isVolatile,
  join,
  mapExprs,
  mapInputs,
  project,
  type Relation,
  type RelationOf,
  shiftColumns,
} from '../../sql/index.ts';
import { readsOnly, substitute } from '../columns.ts';
import { equiJoin } from '../equi-join.ts';

/** The early groups are at most the join's keys, times any keys of the fact's own. Too many would not fit in memory. */
const MAX_SIDE_ROWS = 2 ** 20;
const MAX_SIDE_ROWS_WITH_FACT_KEYS = 2 ** 10;

/**
 * Under an aggregate, a hash join need not be sent the fact's rows. The scan totals them by join key, the totals are
 * joined, and the aggregate adds those up.
 */
export function aggregateEarly(relation: Relation): Relation {
  const early = relation.kind === 'aggregate' ? beneathJoin(relation) : null;
  return early ?? mapInputs(relation, aggregateEarly);
}

function beneathJoin(relation: RelationOf<'aggregate'>): Relation | null {
  const { input, keys, aggregates } = relation;
  if (input.kind === 'project' && !input.outputs.some(isVolatile)) {
    const inlined = mapExprs(relation, (expr) => substitute(expr, input.outputs)) as RelationOf<'aggregate'>;
    return beneathJoin({ ...inlined, input: input.input });
  }
  if (input.kind !== 'join' || input.right.kind !== 'batch' || !['inner', 'right'].includes(input.join)) return null;
  const { left, right } = input;
  const width = left.types.length;
  const on = equiJoin(input.conditions, width);
  const factKeys = keys.filter((key) => !readsOnly(key, width));
  // A row of the side that matches nothing meets NULLs in place of the fact's columns, and of the early results too.
  const isFacts = (expr: Expr | null): boolean =>
    !expr || (readsOnly(expr, 0, width) && !isVolatile(expr) && (input.join === 'inner' || isNullOnNulls(expr)));
  const fits =
    on.rest.length === 0 &&
    right.batch.rowCount <= (factKeys.length > 0 ? MAX_SIDE_ROWS_WITH_FACT_KEYS : MAX_SIDE_ROWS) &&
    !keys.some(isVolatile) &&
    factKeys.every(isFacts) &&
    aggregates.every((call) => addsUp(call) && isFacts(call.operand) && isFacts(call.filter));
  if (!fits || on.keys.length === 0) return null;

  const earlyKeys = [...on.keys.map(([key]) => key), ...factKeys];
  const parts = aggregates.map(partsOf);
  const totals = aggregate(left, earlyKeys, parts.flat());
  const columns = columnRefs(totals.types);
  const conditions = on.keys.map(([, key], index) => compare('=', columns[index], shiftColumns(key, columns.length)));
  const lateKeys = keys.map((key) =>
    factKeys.includes(key)
      ? columns[on.keys.length + factKeys.indexOf(key)]
      : shiftColumns(key, columns.length - width),
  );
  const lateCalls = parts.flat().map((call, index) => merging(call, columns[earlyKeys.length + index]));
  const merged = aggregate(join(input.join, totals, right, conditions), lateKeys, lateCalls);
  const results = columnRefs(merged.types);
  const outputs = results.splice(0, keys.length);
  for (const [index, call] of aggregates.entries())
    outputs.push(finished(call, results.splice(0, parts[index].length)));
  return project(merged, outputs);
}

function isNullOnNulls(expr: Expr): boolean {
  if (expr.kind === 'column') return true;
  return ['sum', 'product', 'compare', 'cast', 'not'].includes(expr.kind) && operandsOf(expr).some(isNullOnNulls);
}

/** A sum of rounded float sums would not be the sum. */
function addsUp({ name, distinct, operand }: AggregateCall): boolean {
  if (name === 'sum' || name === 'avg') return !distinct && operand !== null && isExact(operand.type);
  return !distinct && ['count', 'min', 'max', 'bool_and', 'bool_or'].includes(name);
}

function partsOf(call: AggregateCall): AggregateCall[] {
  if (call.name !== 'avg') return [call];
  return ['sum', 'count'].map((name) => aggregateCall(name, [call.operand as Expr], { filter: call.filter }));
}

function merging(call: AggregateCall, total: Expr): AggregateCall {
  const countsLoneRows = call.operand === null && call.filter === null;
  const operand = countsLoneRows ? callFunction('coalesce', [total, constant(BIGINT, 1n)]) : total;
  return { ...call, name: call.name === 'count' ? 'sum' : call.name, operand, filter: null };
}

function finished({ name }: AggregateCall, [total, count]: readonly Expr[]): Expr {
  if (name === 'avg') return operator('/', castTo(total, NUMERIC, 'explicit'), count);
  return name === 'count' ? callFunction('coalesce', [total, constant(BIGINT, 0n)]) : total;
}
