import {
  type Batch,
  BIGINT,
  type Column,
  type Operation,
  type TaskContext,
  takeColumn,
  type Value,
} from '../../core/index.ts';
import { evaluate, type Input, selectRows } from '../../scalar/index.ts';
import { Sorter } from './sorter.ts';

type Rank = Extract<Operation, { kind: 'rank' }>;

function keyColumns({ order }: Rank, input: Input): Column[] {
  return [...order.map((key) => evaluate(key.expr, input)), evaluate({ kind: 'position', type: BIGINT }, input)];
}

function withOutputs({ outputs, order }: Rank, input: Input, keys: readonly Column[]): Batch {
  // A score is usually returned as well as sorted by.
  const columns = outputs.map(
    (output) => keys[order.findIndex((key) => key.expr === output)] ?? evaluate(output, input),
  );
  return { rowCount: input.rowCount, columns: [...columns, ...keys] };
}

/** Collects, or merges, the first rows of a `rank` operation. They may come in any order. */
export class TopRows {
  private readonly sorter: Sorter;

  constructor(
    private readonly operation: Rank,
    context: TaskContext,
  ) {
    const directions = [...operation.order, { descending: false, nullsFirst: false }];
    const order = directions.map(({ descending, nullsFirst }, index) => ({
      column: operation.outputs.length + index,
      descending,
      nullsFirst,
    }));
    this.sorter = new Sorter(order, context, operation.limit);
  }

  /** Takes rows in the operation's layout: outputs, sort keys, position. */
  add(batch: Batch): void {
    this.sorter.add(batch);
  }

  /** Evaluates the sort keys for every row, and the outputs only for those that may be among the first. */
  addInput(input: Input): void {
    const keys = keyColumns(this.operation, input);
    this.sorter.offer(keys, input.rowCount, (rows) => {
      const kept = keys.map((column) => takeColumn(column, rows));
      return withOutputs(this.operation, selectRows(input, rows), kept);
    });
  }

  /** The sort keys and then the position of the last row within the limit; null until there are that many rows. */
  cutoff(): Value[] | null {
    return this.sorter.cutoff();
  }

  finish(): Batch[] {
    return [...this.sorter.finish()];
  }
}
