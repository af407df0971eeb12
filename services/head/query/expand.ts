import { setImmediate } from 'node:timers/promises';
import {
  type Batch,
  CHUNK_ROWS,
  type Column,
  columnOf,
  constant,
  INTERVAL,
  type Interval,
  intervalSpan,
  SlicebaseError,
  SqlState,
  type SqlType,
  takeBatch,
  type Value,
  valueAt,
} from '../../../packages/core/index.ts';
import { evaluate, inputOf, sumOf } from '../../../packages/scalar/index.ts';
import type { Expansion } from '../../../packages/sql/index.ts';

/** Each row once for every value that a set-returning function gives it. */
export async function* expandRows(call: Expansion, batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
  for await (const batch of batches) {
    const operands = call.operands.map((operand) => evaluate(operand, inputOf(batch)));
    const rows = new Uint32Array(CHUNK_ROWS);
    let values: Value[] = [];
    const flush = (): Batch => {
      const { rowCount, columns } = takeBatch(batch, rows.subarray(0, values.length));
      const added = columnOf(call.type, values);
      values = [];
      return { rowCount, columns: [...columns, added] };
    };
    for (let row = 0; row < batch.rowCount; row++) {
      for (const value of valuesFor(call, operands, row)) {
        rows[values.length] = row;
        if (values.push(value) < CHUNK_ROWS) continue;
        yield flush();
        // A series waits for no I/O, and would otherwise keep the head from hearing anything else.
        await setImmediate();
      }
    }
    yield flush();
  }
}

function valuesFor({ name, type }: Expansion, operands: readonly Column[], row: number): Iterable<Value> {
  const values = operands.map((column) => valueAt(column, row));
  if (values.includes(null)) return [];
  if (name === 'unnest') return values[0] as readonly string[];
  return series(type, values[0] as bigint, values[1] as bigint, values[2] as bigint | Interval);
}

function* series(type: SqlType, start: bigint, stop: bigint, step: bigint | Interval): Generator<bigint> {
  const span = typeof step === 'bigint' ? step : intervalSpan(step);
  if (span === 0n) throw new SlicebaseError(SqlState.invalidParameterValue, 'step size cannot equal zero');
  const byCalendar = typeof step !== 'bigint' && step.months !== 0;
  for (let value = start; span > 0n ? value <= stop : value >= stop; ) {
    yield value;
    value = byCalendar ? addInterval(type, value, step) : value + span;
  }
}

function addInterval(type: SqlType, time: bigint, step: Interval): bigint {
  const sum = sumOf([constant(type, time), constant(INTERVAL, step)].map((operand) => ({ negated: false, operand })));
  return valueAt(evaluate(sum, inputOf({ rowCount: 1, columns: [] })), 0) as bigint;
}
