import { setImmediate } from 'node:timers/promises';
import { type Batch, batchBytes, type Expr, KiB, sliceBatch, trimBatch } from '../../../packages/core/index.ts';
import type { Plan } from '../../../packages/planner/index.ts';
import { isRegexCall } from '../../../packages/scalar/index.ts';
import { someExpr } from '../../../packages/sql/index.ts';

/** An ordinary regular expression takes a few milliseconds over this much, so many queries can take a turn in a row. */
const PIECE = { rows: 256, bytes: 32 * KiB } as const;

/** What the operator computes for each batch of its input, as that comes. */
function streamedExprs(plan: Plan): readonly (Expr | null)[] {
  switch (plan.kind) {
    case 'filter':
      return plan.conditions;
    case 'project':
      return plan.outputs;
    case 'aggregate':
      return [...plan.keys, ...plan.aggregates.flatMap(({ operand, filter }) => [operand, filter])];
    case 'expand':
      return plan.call.operands;
    case 'hash-join':
      return [...plan.keys.map(([probe]) => probe), ...plan.conditions];
    default:
      return [];
  }
}

/** An operator that runs regular expressions gets its input in small pieces, so that the head is heard from between them. */
export function pacedFor(plan: Plan, input: AsyncIterable<Batch>): AsyncIterable<Batch> {
  return streamedExprs(plan).some((expr) => expr !== null && someExpr(expr, isRegexCall)) ? inPieces(input) : input;
}

async function* inPieces(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
  for await (const whole of batches) {
    const batch = trimBatch(whole);
    const pieceRows = Math.min(PIECE.rows, Math.ceil((batch.rowCount * PIECE.bytes) / batchBytes(batch)));
    for (let start = 0; start < batch.rowCount; start += pieceRows) {
      yield sliceBatch(batch, start, Math.min(start + pieceRows, batch.rowCount));
      await setImmediate();
    }
  }
}
