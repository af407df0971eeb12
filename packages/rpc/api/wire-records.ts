/** Tables, jobs, status and neighbour searches, to and from their messages. */
import {
  type ClusterStatus,
  columnOf,
  type JobInfo,
  type LoadRequest,
  type NearestRequest,
  type NodeStatus,
  type SizeLimit,
  SlicebaseError,
  SqlState,
  type TableInfo,
  valueAt,
} from '../../core/index.ts';
import type { v1 } from '../generated/index.ts';
import { decodeColumn } from './decode-column.ts';
import { encodeColumn } from './encode-column.ts';
import { malformed, unsigned } from './malformed.ts';
import { decodeFields, decodeType, encodeFields, encodeType } from './wire-type.ts';

/** Proto3 sends what is left out as zero or empty. */
function given<T extends number | string | string[]>(value: T): T | undefined {
  return value === 0 || (typeof value !== 'number' && value.length === 0) ? undefined : value;
}

/** `up` is `NODE_STATE_UP`. */
function toEnum<Prefix extends string, Word extends string>(prefix: Prefix, word: Word) {
  return `${prefix}_${word.toUpperCase()}` as `${Prefix}_${Uppercase<Word>}`;
}

function fromEnum<Word extends string>(prefix: string, name: string | number): Word {
  const word = String(name).slice(prefix.length + 1);
  if (typeof name === 'number' || word === 'UNSPECIFIED')
    throw malformed(`${prefix.toLowerCase()} is missing or unknown`);
  return word.toLowerCase() as Word;
}

export function encodeTable(table: TableInfo): v1.Table {
  const names = (positions: readonly number[]): string[] => positions.map((position) => table.columns[position].name);
  return {
    ...table,
    columns: table.columns.map(({ name, type, notNull, defaultValue, defaultsToNow, sizeLimit }) => ({
      name,
      type: encodeType(type),
      notNull,
      defaultValue: defaultValue === null ? null : encodeColumn(columnOf(type, [defaultValue])),
      defaultsToNow,
      sizeLimit: sizeLimit && { ...sizeLimit, kind: toEnum('SIZE_LIMIT_KIND', sizeLimit.kind) },
    })),
    primaryKey: names(table.primaryKey),
    layout: { ...table.layout, sortBy: names(table.layout.sortBy), partitionBy: names(table.layout.partitionBy) },
  };
}

export function decodeTable(table: v1.Table__Output | null): TableInfo {
  if (!table?.layout) throw malformed('the server sent a table without its layout');
  const positions = (names: readonly string[]): number[] =>
    names.map((name) => table.columns.findIndex((column) => column.name === name));
  const { segmentRows, columnsPerGroup, sortBy, partitionBy } = table.layout;
  return {
    ...table,
    columns: table.columns.map(({ defaultsToNow, sizeLimit, ...column }) => {
      const type = decodeType(column.type);
      return {
        ...column,
        type,
        defaultValue: column.defaultValue && valueAt(decodeColumn(type, 1, column.defaultValue), 0),
        ...(defaultsToNow && { defaultsToNow }),
        ...(sizeLimit && {
          sizeLimit: { ...sizeLimit, kind: fromEnum<SizeLimit['kind']>('SIZE_LIMIT_KIND', sizeLimit.kind) },
        }),
      };
    }),
    primaryKey: positions(table.primaryKey),
    layout: { segmentRows, columnsPerGroup, sortBy: positions(sortBy), partitionBy: positions(partitionBy) },
  };
}

export function encodeLoad({ table, tableId, fields, replace, layout }: LoadRequest, requestId: string): v1.LoadStart {
  for (const name of ['segmentRows', 'columnsPerGroup'] as const) unsigned(name, layout?.[name] ?? 0, 32);
  if (layout?.segmentRows === 0) throw new SlicebaseError(SqlState.invalidParameterValue, 'segmentRows cannot be 0');
  const wireLayout = layout && { ...layout, sortBy: layout.sortBy?.slice(), partitionBy: layout.partitionBy?.slice() };
  return { table, tableId, fields: encodeFields(fields), replace, layout: wireLayout, requestId };
}

export function decodeLoad({ table, tableId, fields, replace, layout }: v1.LoadStart__Output): LoadRequest {
  if (fields.length === 0) throw malformed('a load needs at least one field');
  const request = { table, tableId: given(tableId), fields: decodeFields(fields), replace };
  if (!layout) return request;
  const { segmentRows, columnsPerGroup, sortBy, partitionBy } = layout;
  return {
    ...request,
    layout: {
      segmentRows: given(segmentRows),
      columnsPerGroup: given(columnsPerGroup),
      sortBy: given(sortBy),
      partitionBy: given(partitionBy),
    },
  };
}

export function encodeNearest(request: NearestRequest): v1.NearestRequest {
  return {
    ...request,
    columns: [...request.columns],
    select: [...request.select],
    k: unsigned('k', request.k, 32),
    metric: toEnum('METRIC', request.metric),
    points: request.points.map((point) => ({ coordinates: Array.from(point) })),
  };
}

export function decodeNearest(wire: v1.NearestRequest__Output): NearestRequest {
  const { table, columns, k, select, where, label } = wire;
  const points = wire.points.map(({ coordinates }) => Float64Array.from(coordinates));
  return {
    table,
    columns,
    metric: fromEnum('METRIC', wire.metric),
    points,
    k,
    select,
    where: given(where),
    label: given(label),
  };
}

export function encodeJob(job: JobInfo): { job: v1.Job } {
  const error = job.error && { sqlstate: job.error.code, message: job.error.message, position: job.error.position };
  return { job: { ...job, state: toEnum('JOB_STATE', job.state), error } };
}

export function decodeJob({ job }: { job: v1.Job__Output | null }): JobInfo {
  if (!job) throw malformed('the server sent no job');
  const { id, sql, tasksDone, taskCount, submittedAtMs, expiresAtMs } = job;
  const error = job.error
    ? { code: job.error.sqlstate, message: job.error.message, position: given(job.error.position) }
    : undefined;
  return {
    id,
    sql,
    state: fromEnum('JOB_STATE', job.state),
    tasksDone,
    taskCount,
    submittedAtMs,
    expiresAtMs: given(expiresAtMs),
    error,
  };
}

export function encodeStatus(status: ClusterStatus): v1.GetStatusResponse {
  return {
    ...status,
    clustered: status.mode === 'cluster',
    nodes: status.nodes.map((node) => ({ ...node, state: toEnum('NODE_STATE', node.state) })),
    moves: status.moves.map(({ from, to, sizeBytes }) => ({ source: from, target: to, sizeBytes })),
    recentMoves: status.recentMoves.map(({ from, to, ...move }) => ({ source: from, target: to, ...move })),
  };
}

export function decodeStatus({ clustered, ...status }: v1.GetStatusResponse__Output): ClusterStatus {
  return {
    mode: clustered ? 'cluster' : 'embedded',
    ...status,
    nodes: status.nodes.map((node) => ({ ...node, state: fromEnum<NodeStatus['state']>('NODE_STATE', node.state) })),
    moves: status.moves.map(({ source, target, sizeBytes }) => ({ from: source, to: target, sizeBytes })),
    recentMoves: status.recentMoves.map(({ source, target, ...move }) => ({ from: source, to: target, ...move })),
  };
}
