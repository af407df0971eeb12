import { type Batch, batchBytes, type Field, trimBatch } from '../../../packages/core/index.ts';
import { MemoryAccount } from '../../../packages/executor/index.ts';
import { batchRelation, project, type Returning } from '../../../packages/sql/index.ts';
import { runQuery } from '../query/index.ts';
import type { Workbench } from './outcome.ts';

/** The answer to a RETURNING. It is computed before the commit, so that an error undoes the write, and sent after it. */
export class ReturnedRows {
  readonly fields: readonly Field[];
  readonly batches: Batch[] = [];
  private readonly memory: MemoryAccount;

  constructor(
    private readonly returning: Returning,
    private readonly bench: Workbench,
  ) {
    this.fields = returning.fields;
    this.memory = new MemoryAccount(bench.context, 'RETURNING');
  }

  async add(rows: Batch): Promise<void> {
    const { reader, context } = this.bench;
    for await (const batch of runQuery(project(batchRelation(rows), this.returning.outputs), reader, context)) {
      const kept = trimBatch(batch);
      this.memory.grow(batchBytes(kept));
      this.batches.push(kept);
    }
  }

  /** Passes the rows on, having added them. */
  async *tap(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
    for await (const batch of batches) {
      await this.add(batch);
      yield batch;
    }
  }
}
