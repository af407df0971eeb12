import {
  type Batch,
  batchBytes,
  type Column,
  columnOf,
  concatBatches,
  type TaskContext,
  takeColumn,
  type Value,
} from '../../../../packages/core/index.ts';
import { MemoryAccount } from '../../../../packages/executor/index.ts';
import { evaluate, inputOf, selectRows } from '../../../../packages/scalar/index.ts';
import type { WindowCall } from '../../../../packages/sql/index.ts';
import { frameAggregates } from './frame-aggregates.ts';
import { Ordering } from './ordering.ts';
import { windowFunction } from './window-functions.ts';

/** For one call: its ordering, its frames, and its values before they are packed. */
const WORKING_BYTES_PER_ROW = 96;

/** Holds all its input, and adds a column for each call. */
export async function* windowRows(
  calls: readonly WindowCall[],
  batches: AsyncIterable<Batch>,
  context: TaskContext,
): AsyncGenerator<Batch> {
  const memory = new MemoryAccount(context, 'a window function');
  try {
    const parts: Batch[] = [];
    for await (const batch of batches) {
      memory.grow(batchBytes(batch) + batch.rowCount * (WORKING_BYTES_PER_ROW + 8 * calls.length));
      parts.push(batch);
    }
    if (parts.length === 0) return;
    const batch = concatBatches(parts.splice(0));
    yield { ...batch, columns: [...batch.columns, ...calls.map((call) => windowColumn(call, batch, context))] };
  } finally {
    memory.release();
  }
}

function windowColumn(call: WindowCall, batch: Batch, context: TaskContext): Column {
  const ordering = new Ordering(call, inputOf(batch), context);
  const sorted = selectRows(inputOf(batch), ordering.rows);
  let values: Value[];
  if (call.aggregate) values = frameAggregates(call.aggregate, sorted, ordering, context);
  else {
    const operands = call.operands.map((operand) => evaluate(operand, sorted));
    const valueAt = windowFunction(call.name, operands, ordering);
    values = Array.from({ length: batch.rowCount }, (_, place) => valueAt(place));
  }
  const places = new Uint32Array(batch.rowCount);
  for (const [place, row] of ordering.rows.entries()) places[row] = place;
  return takeColumn(columnOf(call.type, values), places);
}
