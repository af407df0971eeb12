/** JavaScript objects as a load's fields and batches. A value is stored as it is meant, or refused with its place. */
import {
  asError,
  type Batch,
  BIGINT,
  BOOLEAN,
  columnOf,
  DOUBLE,
  type Field,
  formatValue,
  isFloat,
  isInteger,
  MICROS_PER_DAY,
  MiB,
  parseLosslessly,
  SlicebaseError,
  SqlState,
  type SqlType,
  TEXT,
  TEXT_ARRAY,
  TIMESTAMP,
  typeName,
  type Value,
  vectorOf,
  vectorType,
} from '../core/index.ts';
import { invalid, kindOf, wellFormed } from './errors.ts';
import { isNumberList, timestampOf } from './parameters.ts';

const GROUP_ROWS = 65_536;
const GROUP_BYTES = 16 * MiB;

type Cells = Readonly<Record<string, unknown>>;

function roughBytes(row: Cells): number {
  let total = 0;
  for (const name in row) total += 8 + 4 * ((row[name] as ArrayLike<unknown> | null)?.length ?? 0);
  return total;
}

/** A generator may fill one object, or one vector, again and again. */
function copyOf(row: object): Cells {
  const copy: Record<string, unknown> = { ...row };
  for (const [name, value] of Object.entries(copy)) {
    if (value instanceof Date) copy[name] = new Date(value);
    else if (Array.isArray(value) || isVector(value)) copy[name] = (value as unknown[]).slice();
  }
  return copy;
}

export async function* groupsOf(rows: Iterable<object> | AsyncIterable<object>): AsyncGenerator<Cells[]> {
  let group: Cells[] = [];
  let sizeBytes = 0;
  const isFullWith = (row: object): boolean => {
    // A Map, for one, has no properties, and would be a row of NULLs.
    if (typeof row !== 'object' || row === null || Symbol.iterator in row)
      throw invalid(`a row cannot be ${kindOf(row)}`);
    sizeBytes += roughBytes(row as Cells);
    return group.push(copyOf(row)) === GROUP_ROWS || sizeBytes >= GROUP_BYTES;
  };
  const take = (): Cells[] => {
    const full = group;
    [group, sizeBytes] = [[], 0];
    return full;
  };
  if (Symbol.asyncIterator in rows) {
    for await (const row of rows) if (isFullWith(row)) yield take();
  } else {
    for (const row of rows) if (isFullWith(row)) yield take();
  }
  if (group.length > 0) yield group;
}

const isVector = (value: unknown): value is ArrayLike<number> =>
  value instanceof Float32Array || value instanceof Float64Array || isNumberList(value);

function naturalType(value: unknown): SqlType {
  if (typeof value === 'boolean') return BOOLEAN;
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return BIGINT;
  if (typeof value === 'number') return DOUBLE;
  if (value instanceof Date) return TIMESTAMP;
  if (isVector(value)) return vectorType(value.length);
  return Array.isArray(value) ? TEXT_ARRAY : TEXT;
}

/** Every key of the rows, typed by its first value; a fraction among whole numbers makes them all doubles. */
export function inferFields(rows: Iterable<object>): Field[] {
  const types = new Map<string, SqlType | null>();
  for (const row of rows) {
    for (const [name, value] of Object.entries(row)) {
      const known = types.get(name) ?? null;
      if (known !== null && known !== BIGINT) continue;
      const type = value === null || value === undefined ? null : naturalType(value);
      if (known === null || type === DOUBLE) types.set(name, type);
    }
  }
  return Array.from(types, ([name, type]) => ({ name, type: type ?? TEXT }));
}

function fromNumber(type: SqlType, value: number | bigint): Value | undefined {
  if (type.kind === 'double' && typeof value === 'number') return value;
  if (type.kind === 'bigint' && Number.isSafeInteger(value)) return BigInt(value);
  // Past 2^53, a bigint does not fit a float, and a number is no longer the integer that was meant.
  const wouldRound =
    (typeof value === 'bigint' ? isFloat(type) : isInteger(type)) && Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER;
  const holdsNumbers = isFloat(type) || isInteger(type) || type.kind === 'numeric';
  return holdsNumbers && !wouldRound ? parseLosslessly(type, String(value)) : undefined;
}

/** Undefined when the type cannot hold it. */
function convert(type: SqlType, value: unknown): Value | undefined {
  if (value === null || value === undefined) return null;
  if (typeof value === 'string') return parseLosslessly(type, wellFormed(value));
  if (typeof value === 'number' || typeof value === 'bigint') return fromNumber(type, value);
  if (typeof value === 'boolean') return type.kind === 'boolean' ? value : undefined;
  if (value instanceof Date) {
    const timestamp = timestampOf(value);
    if (type.kind !== 'date') return type.kind === 'timestamp' ? timestamp : undefined;
    if (timestamp % MICROS_PER_DAY === 0n) return timestamp / MICROS_PER_DAY;
    throw invalid(
      `${formatValue(TIMESTAMP, timestamp)} UTC is not a midnight; give a date as text, as in '2026-01-31'`,
    );
  }
  if (type.kind === 'vector') return isVector(value) ? vectorOf(value, type.dimensions) : undefined;
  const isTextList = Array.isArray(value) && Array.from(value).every((item) => typeof item === 'string');
  return type.kind === 'text[]' && isTextList ? value.map(wellFormed) : undefined;
}

/** `firstRow` counts from 0, and places errors. */
export function objectBatch(fields: readonly Field[], rows: readonly Cells[], firstRow: number): Batch {
  const names = new Set(fields.map(({ name }) => name));
  for (const [index, row] of rows.entries()) {
    const stray = Object.keys(row).find((name) => !names.has(name));
    if (stray === undefined) continue;
    const message = `row ${firstRow + index + 1} has "${stray}", which the first rows do not; name it in \`types\``;
    throw new SlicebaseError(SqlState.undefinedColumn, message);
  }
  const columns = fields.map(({ name, type }) => {
    const values = rows.map((row, index) => {
      try {
        const given = Object.hasOwn(row, name) ? row[name] : null;
        const value = convert(type, given);
        if (value !== undefined) return value;
        throw new SlicebaseError(SqlState.datatypeMismatch, `${kindOf(given)} does not fit type ${typeName(type)}`);
      } catch (thrown) {
        const { code, message } = asError(thrown);
        throw new SlicebaseError(code, `row ${firstRow + index + 1}, column "${name}": ${message}`);
      }
    });
    return columnOf(type, values);
  });
  return { rowCount: rows.length, columns };
}
