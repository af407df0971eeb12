import {
  type AggregateCall,
  batchOf,
  columnRef,
  columnsOf,
  type Expr,
  operationExprs,
  SlicebaseError,
  SqlState,
  type SqlType,
  valueAt,
} from '../core/index.ts';
import { evaluate, inputOf } from '../scalar/index.ts';
import {
  checkSize,
  columnRefs,
  exprsOf,
  isVolatile,
  mapCall,
  mapExprs,
  type Relation,
  type RelationOf,
} from '../sql/index.ts';
import { narrow, placeIn, substitute } from './columns.ts';
import { equiJoin } from './equi-join.ts';
import { aggregatePlan, rankPlan, rowsPlan, scannable } from './lower-scan.ts';
import type { Plan } from './plan.ts';
import { projected } from './projected.ts';

/** Past this many rows, ranking from the leading slices drops too few to pay for itself. */
const MAX_RANKED_ROWS = 2 ** 17;

/**
 * A plan for the values of `outputs` on the relation's rows; on only the first `limit`, if that is given, though it may
 * yield more. Asking from the top down is what leaves out every column that nothing reads.
 */
export function lower(relation: Relation, outputs: readonly Expr[], limit: number | null = null): Plan {
  const types = outputs.map(({ type }) => type);
  checkSize(outputs);
  if (limit === 0) return { kind: 'batch', types, batch: batchOf(types, []) };
  if (relation.kind === 'project' && !relation.outputs.some(isVolatile)) {
    return lower(
      relation.input,
      outputs.map((output) => substitute(output, relation.outputs)),
      limit,
    );
  }
  const source = scannable(relation);
  if (source) return rowsPlan(source, outputs, limit);
  switch (relation.kind) {
    case 'batch':
      return projected(relation, outputs);
    case 'union':
      return { kind: 'union', types, inputs: relation.inputs.map((input) => lower(input, outputs, limit)) };
    case 'limit':
      return lowerLimit(relation, outputs, limit);
    case 'sort':
      return lowerSort(relation, outputs, limit);
    case 'aggregate':
      return lowerAggregate(relation, outputs);
    default:
      return lowerOnHead(relation as HeadOperator, outputs);
  }
}

function countOf(expr: Expr, clause: 'LIMIT' | 'OFFSET'): number | null {
  const value =
    expr.kind === 'constant' ? expr.value : valueAt(evaluate(expr, inputOf({ rowCount: 1, columns: [] })), 0);
  if (value === null || Number(value) >= 0) return value === null ? null : Number(value);
  const code = clause === 'LIMIT' ? SqlState.invalidRowCountInLimit : SqlState.invalidRowCountInOffset;
  throw new SlicebaseError(code, `${clause} must not be negative`);
}

function lowerLimit(relation: RelationOf<'limit'>, outputs: readonly Expr[], wanted: number | null): Plan {
  const offset = countOf(relation.offset, 'OFFSET') ?? 0;
  const limit = Math.min(countOf(relation.limit, 'LIMIT') ?? Infinity, wanted ?? Infinity);
  const end = limit === 0 ? 0 : offset + limit;
  const input = lower(relation.input, outputs, Number.isSafeInteger(end) ? end : null);
  if (offset === 0 && mostRows(input) <= limit) return input;
  return { kind: 'limit', types: input.types, input, limit: limit === Infinity ? null : limit, offset };
}

function mostRows(plan: Plan): number {
  if (plan.kind === 'project') return mostRows(plan.input);
  const bounded = plan.kind === 'scan' ? plan.scan.operation : plan;
  return ('limit' in bounded ? bounded.limit : null) ?? Infinity;
}

function lowerSort({ input, order }: RelationOf<'sort'>, outputs: readonly Expr[], limit: number | null): Plan {
  const source = limit !== null && limit <= MAX_RANKED_ROWS ? scannable(input) : null;
  if (source && limit !== null) return rankPlan(source, outputs, order, limit);
  const columns = [...outputs];
  const keys = order.map(({ expr, ...direction }) => ({ column: placeIn(columns, expr), ...direction }));
  const rows = lower(input, columns);
  const sorted: Plan = { kind: 'sort', types: rows.types, input: rows, order: keys, limit };
  return projected(sorted, columnRefs(rows.types.slice(0, outputs.length)));
}

function lowerAggregate({ input, keys, aggregates }: RelationOf<'aggregate'>, outputs: readonly Expr[]): Plan {
  const read = columnsOf(outputs);
  const calls = aggregates.filter((_, index) => read.has(keys.length + index));
  const places = [
    ...columnRefs(keys.map(({ type }) => type)),
    ...aggregates.map((call) => columnRef(call.type, keys.length + calls.indexOf(call))),
  ];
  const source = scannable(input);
  const plan = source ? aggregatePlan(source, keys, calls) : aggregateOnHead(input, keys, calls);
  return projected(
    plan,
    outputs.map((output) => substitute(output, places)),
  );
}

function aggregateOnHead(input: Relation, keys: readonly Expr[], calls: readonly AggregateCall[]): Plan {
  const { columns, places } = narrow(input.types, operationExprs({ kind: 'aggregate', keys, aggregates: calls }));
  const place = (expr: Expr): Expr => substitute(expr, places);
  return {
    kind: 'aggregate',
    types: [...keys, ...calls].map(({ type }) => type),
    input: lower(input, columns),
    keys: keys.map(place),
    aggregates: calls.map((call) => mapCall(call, place)),
  };
}

type HeadOperator = RelationOf<'filter' | 'project' | 'expand' | 'window' | 'join'>;

/** An operator that works row by row on the head, over only those of its input's columns that are read. */
function lowerOnHead(relation: HeadOperator, outputs: readonly Expr[]): Plan {
  const below = relation.kind === 'join' ? relation.left : relation.input;
  const passed = relation.kind === 'project' ? [] : outputs;
  const narrowed = narrow(below.types, [...passed, ...exprsOf(relation)]);
  const input = lower(below, narrowed.columns);
  const added = relation.kind === 'project' ? [] : relation.types.slice(below.types.length);
  const places = [...narrowed.places];
  for (const [index, column] of columnRefs(added, input.types.length).entries())
    places[below.types.length + index] = column;
  const place = (expr: Expr): Expr => substitute(expr, places);
  const operator = mapExprs(relation, place) as HeadOperator;
  if (operator.kind === 'project') return projected({ ...operator, input }, outputs);
  const types = [...input.types, ...added];
  return projected(
    operator.kind === 'join' ? hashJoin(operator, input, types) : { ...operator, types, input },
    outputs.map(place),
  );
}

function hashJoin({ join, right, conditions }: RelationOf<'join'>, input: Plan, types: readonly SqlType[]): Plan {
  const { keys, rest } = equiJoin(conditions, input.types.length);
  return {
    kind: 'hash-join',
    types,
    input,
    // `resolveJoins` has fetched every right side.
    build: (right as RelationOf<'batch'>).batch,
    keys,
    conditions: rest,
    keepsInput: join === 'left' || join === 'full',
    keepsBuild: join === 'right' || join === 'full',
  };
}
