import {
  BOOLEAN,
  columnOf,
  DOUBLE,
  type Parameter,
  type QueryEvent,
  type QueryRequest,
  type Settings,
  SlicebaseError,
  SqlState,
  valueAt,
} from '../../core/index.ts';
import type { v1 } from '../generated/index.ts';
import { decodeColumn } from './decode-column.ts';
import { encodeColumn } from './encode-column.ts';
import { malformed } from './malformed.ts';
import { BatchDecoder, encodeBatch } from './wire-batch.ts';
import { decodeFields, decodeType, encodeFields, encodeType } from './wire-type.ts';

function encodeParameter({ type, value }: Parameter): v1.Parameter {
  if (type === null) return value === null ? {} : { text: value };
  return { typed: { type: encodeType(type), column: encodeColumn(columnOf(type, [value])) } };
}

function decodeParameter({ text, number, boolean, typed }: v1.Parameter__Output): Parameter {
  if (number !== undefined) return { type: DOUBLE, value: number };
  if (boolean !== undefined) return { type: BOOLEAN, value: boolean };
  if (!typed) return { type: null, value: text ?? null };
  const type = decodeType(typed.type);
  return { type, value: typed.column && valueAt(decodeColumn(type, 1, typed.column), 0) };
}

function choice<T extends string>(name: string, value: string | undefined, choices: readonly T[]): T | undefined {
  if (value === undefined || choices.includes(value as T)) return value as T | undefined;
  throw new SlicebaseError(SqlState.invalidParameterValue, `the setting ${name} must be one of ${choices.join(', ')}`);
}

function decodeSettings(wire: v1.Settings__Output): Partial<Settings> {
  const settings: { [Name in keyof Settings]: Settings[Name] | undefined } = {
    cache: wire.cache,
    statementTimeoutMs: wire.statementTimeoutMs,
    aggregation: choice('aggregation', wire.aggregation, ['auto', 'slice_map', 'group_tree', 'tree'] as const),
    slicesPerGroup: wire.slicesPerGroup,
    path: choice('path', wire.path, ['auto', 'slices', 'rows'] as const),
    queryMemoryBytes: wire.queryMemoryBytes,
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

export function encodeQuery({ sql, parameters = [], settings }: QueryRequest, requestId: string): v1.QueryRequest {
  return { sql, parameters: parameters.map(encodeParameter), settings, requestId };
}

export function decodeQuery({ sql, parameters, settings }: v1.QueryRequest__Output): QueryRequest {
  return { sql, parameters: parameters.map(decodeParameter), settings: settings ? decodeSettings(settings) : {} };
}

export async function* encodeResults(events: AsyncIterable<QueryEvent>): AsyncIterable<{ result: v1.Result }> {
  for await (const event of events) {
    if (event.kind === 'columns') yield { result: { columns: { fields: encodeFields(event.fields) } } };
    else if (event.kind === 'done') yield { result: { done: { ...event, notices: event.notices?.slice() } } };
    else for (const result of encodeBatch(event.batch)) yield { result };
  }
}

function decodeDone({ command, rowCount, settings, notices }: v1.Done__Output): QueryEvent {
  return {
    kind: 'done',
    command,
    rowCount,
    ...(settings && { settings: decodeSettings(settings) }),
    ...(notices.length > 0 && { notices }),
  };
}

/** Holds `columns` back until what follows it, so that a call that fails before its first row can still be repeated. */
export async function* decodeResults(
  responses: AsyncIterable<{ result: v1.Result__Output | null }>,
): AsyncIterable<QueryEvent> {
  const held: QueryEvent[] = [];
  let decoder = new BatchDecoder([]);
  let done: QueryEvent | undefined;
  for await (const { result } of responses) {
    if (result?.columns) {
      const fields = decodeFields(result.columns.fields);
      decoder = new BatchDecoder(fields);
      held.push({ kind: 'columns', fields });
    } else if (result?.done) {
      done = decodeDone(result.done);
    } else if (result?.event) {
      const batch = decoder.add(result);
      if (batch) yield* [...held.splice(0), { kind: 'rows', batch } as const];
    }
  }
  decoder.checkIdle();
  if (done === undefined) throw malformed('the server ended a result without finishing it');
  yield* [...held, done];
}
