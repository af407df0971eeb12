import {
  type Batch,
  batchOf,
  concatBatches,
  DOUBLE,
  type Field,
  INTEGER,
  type NearestRequest,
  type QueryEvent,
  repeatColumn,
  SqlState,
  type SqlType,
  type Value,
  valueAt,
} from '../../../packages/core/index.ts';
import { NearestMerger } from '../../../packages/executor/index.ts';
import type { Plan } from '../../../packages/planner/index.ts';
import { GroupTable, isNull, not } from '../../../packages/scalar/index.ts';
import { bindStatement, columnRefs, filter, parseStatement, quoteName } from '../../../packages/sql/index.ts';
import { withPlan } from '../query/index.ts';
import { rowEvents } from '../statements.ts';
import type { QueryContext, Reader } from '../store.ts';
import { checkSpace, distanceTo, invalid } from './distance.ts';

/** One scan takes as many points as stay within all of these, and at least one. */
const GROUP_LIMITS = { points: 4096, vectorCoordinates: 2 ** 18, columnCoordinates: 2 ** 15, rows: 2 ** 16 } as const;

const POINT: Field = { name: 'point', type: INTEGER };
const NOT_A_CONDITION = '"where" must be a condition, and nothing more';

/** Rows of (point, distance, ...select), or of (point, label). Points count from 0. */
export async function* nearest(
  request: NearestRequest,
  reader: Reader,
  context: QueryContext,
): AsyncGenerator<QueryEvent> {
  const { columns, k, label } = request;
  if (!Number.isSafeInteger(k) || k < 0) throw invalid(`k must be a whole number, not ${k}`);
  if (columns.length === 0) throw invalid('name a vector column, or a number column for each dimension');
  if (label !== undefined && request.select.length > 0)
    throw invalid('ask for a label or for columns to select, not both');
  const parsed = await parseStatement(selectText(request));
  const statement = bindStatement(parsed, { tables: context.state.tables, settings: context.settings });
  if (statement.kind !== 'select') throw invalid(NOT_A_CONDITION, SqlState.syntaxError);
  const { fields, relation } = statement;
  checkSpace(request, fields.slice(0, columns.length));

  // A row with a NULL coordinate is nobody's neighbour.
  const located = columnRefs(relation.types.slice(0, columns.length)).map((column) => not(isNull(column)));
  const batches = withPlan(filter(relation, located), reader, context, (plan) =>
    search(request, plan, reader, context),
  );
  const returned = fields.slice(columns.length);
  const rest =
    label === undefined ? [{ name: 'distance', type: DOUBLE }, ...returned] : [{ ...returned[0], name: 'label' }];
  yield* rowEvents('SELECT', [POINT, ...rest], batches);
}

function selectText({ table, columns, select, label, where }: NearestRequest): string {
  const names = [...columns, ...(label === undefined ? select : [label])].map(quoteName);
  return `SELECT ${names.join(', ')} FROM ${quoteName(table)}${where === undefined ? '' : ` WHERE (${where}\n)`}`;
}

async function* search(
  request: NearestRequest,
  plan: Plan,
  reader: Reader,
  context: QueryContext,
): AsyncGenerator<Batch> {
  const { columns, points, metric, k } = request;
  if (plan.kind !== 'scan' || plan.scan.operation.kind !== 'rows' || plan.scan.operation.limit !== null) {
    throw invalid(NOT_A_CONDITION, SqlState.syntaxError);
  }
  const { scan } = plan;
  const { outputs: read } = plan.scan.operation;
  const [coordinates, outputs] = [read.slice(0, columns.length), read.slice(columns.length)];
  const size = groupSize(request, coordinates[0].type);
  for (let first = 0; first < points.length; first += size) {
    const distances = points.slice(first, first + size).map((point) => distanceTo(point, coordinates, metric));
    const operation = { kind: 'nearest', distances, limit: k, outputs } as const;
    const merger = new NearestMerger(operation, context);
    if (scan.segments.length > 0)
      for await (const partial of reader.scan({ ...scan, operation }, context)) merger.add(partial);
    const found = merger.finish();
    if (request.label === undefined) yield* neighbourRows(found, first);
    else
      yield batchOf(
        [INTEGER, outputs[0].type],
        found.map((batches, index) => [BigInt(first + index), majority(batches)]),
      );
  }
}

function groupSize({ points, k }: NearestRequest, type: SqlType): number {
  const coordinates = type.kind === 'vector' ? GROUP_LIMITS.vectorCoordinates : GROUP_LIMITS.columnCoordinates;
  return Math.ceil(Math.min(GROUP_LIMITS.points, coordinates / (points[0]?.length ?? 1), GROUP_LIMITS.rows / (k + 1)));
}

function neighbourRows(found: readonly Batch[][], firstPoint: number): Batch[] {
  const batches = found.flatMap((ranked, index) =>
    ranked.map(({ rowCount, columns }) => ({
      rowCount,
      columns: [
        repeatColumn(INTEGER, BigInt(firstPoint + index), rowCount),
        columns[columns.length - 2],
        ...columns.slice(0, -2),
      ],
    })),
  );
  return batches.length === 0 ? [] : [concatBatches(batches)];
}

/** The commonest label that is not NULL. Of several, the one with the nearest row. */
function majority(ranked: readonly Batch[]): Value {
  if (ranked.length === 0) return null;
  const [labels] = concatBatches(ranked).columns;
  const groups = new GroupTable([labels.type]).assign([labels], labels.length);
  const votes = new Uint32Array(labels.length);
  for (const [row, group] of groups.entries()) if (!labels.nulls?.[row]) votes[group]++;
  return valueAt(
    labels,
    groups.reduce((best, group, row) => (votes[group] > votes[groups[best]] ? row : best), 0),
  );
}
