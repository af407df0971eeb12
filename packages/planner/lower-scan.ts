import {
  type AggregateCall,
  BIGINT,
  type Expr,
  liveRowCount,
  type Operation,
  operationExprs,
  type SegmentRead,
  type SortKey,
  type Table,
} from '../core/index.ts';
import {
  columnRefs,
  conjunctsOf,
  isVolatile,
  mapCall,
  mapColumns,
  mapOrder,
  type Relation,
  someExpr,
} from '../sql/index.ts';
import { substitute } from './columns.ts';
import { groupByCode, testKeys } from './passes/lookups.ts';
import { timeRanges } from './passes/time-ranges.ts';
import type { Plan, PlanOf } from './plan.ts';
import { planScan } from './plan-scan.ts';
import { projected } from './projected.ts';

/** A relation that one scan can read: projections, over a filter, over a table. */
export interface Scannable {
  readonly table: Table;
  readonly conditions: readonly Expr[];
  /** An expression over the relation as one over the table. */
  inline(expr: Expr): Expr;
}

export function scannable(relation: Relation): Scannable | null {
  if (relation.kind === 'table') {
    const { table } = relation;
    const isPosition = (part: Expr): boolean => part.kind === 'column' && part.index === table.columns.length;
    const position: Expr = { kind: 'position', type: BIGINT };
    const inline = (expr: Expr): Expr =>
      someExpr(expr, isPosition) ? mapColumns(expr, (column) => (isPosition(column) ? position : column)) : expr;
    return { table, conditions: [], inline };
  }
  if (relation.kind !== 'filter' && relation.kind !== 'project') return null;
  const below = scannable(relation.input);
  if (!below) return null;
  if (relation.kind === 'filter') {
    const own = relation.conditions.flatMap((condition) => conjunctsOf(testKeys(timeRanges(below.inline(condition)))));
    return { ...below, conditions: [...below.conditions, ...own] };
  }
  if (relation.outputs.some(isVolatile)) return null;
  return { ...below, inline: (expr) => below.inline(substitute(expr, relation.outputs)) };
}

function scanPlan(
  { table, conditions }: Scannable,
  operation: Operation,
  columns: readonly Pick<Expr, 'type'>[],
): PlanOf<'scan'> {
  return { kind: 'scan', types: columns.map(({ type }) => type), table, scan: planScan(table, conditions, operation) };
}

export function rowsPlan(source: Scannable, outputs: readonly Expr[], limit: number | null): Plan {
  return scanPlan(source, { kind: 'rows', outputs: outputs.map(source.inline), limit }, outputs);
}

export function rankPlan(source: Scannable, outputs: readonly Expr[], order: readonly SortKey[], limit: number): Plan {
  const { inline } = source;
  return scanPlan(
    source,
    { kind: 'rank', order: mapOrder(order, inline), limit, outputs: outputs.map(inline) },
    outputs,
  );
}

export function aggregatePlan(source: Scannable, keys: readonly Expr[], calls: readonly AggregateCall[]): Plan {
  const coded = keys.map((key) => groupByCode(source.inline(key)));
  const aggregates = calls.map((call) => mapCall(call, source.inline));
  const operation = { kind: 'aggregate', keys: coded.map(({ key }) => key), aggregates } as const;
  const plan = scanPlan(source, operation, [...operation.keys, ...aggregates]);
  if (operationExprs(operation).length === 0) return countFromCatalog(plan);
  return projected(
    plan,
    columnRefs(plan.types).map((column, index) => coded[index]?.label(column) ?? column),
  );
}

/** For a bare count(*): a segment whose every row passes need not be read. */
function countFromCatalog(plan: PlanOf<'scan'>): Plan {
  const { segments } = plan.scan;
  const isSettled = (segment: SegmentRead): boolean => segment.conditions.length === 0;
  const knownRows = segments
    .filter(isSettled)
    .reduce((total, segment) => total + liveRowCount(plan.table.segments[segment.ordinal]), 0);
  return { ...plan, knownRows, scan: { ...plan.scan, segments: segments.filter((segment) => !isSettled(segment)) } };
}
