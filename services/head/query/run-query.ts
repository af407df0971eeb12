import {
  type Batch,
  batchBytes,
  batchOf,
  concatBatches,
  LIMITS,
  MiB,
  SlicebaseError,
  SqlState,
  trimBatch,
} from '../../../packages/core/index.ts';
import { MemoryAccount } from '../../../packages/executor/index.ts';
import { type FetchPurpose, type Plan, planQuery } from '../../../packages/planner/index.ts';
import type { Relation } from '../../../packages/sql/index.ts';
import type { QueryContext, Reader } from '../store.ts';
import { runPlan } from './run-plan.ts';

/** A plan that ran while the query was being planned. */
export interface Step {
  readonly purpose: FetchPurpose;
  readonly plan: Plan;
  readonly rowCount: number;
}

/** The relation's rows, in batches that are never empty. */
export function runQuery(relation: Relation, reader: Reader, context: QueryContext): AsyncIterable<Batch> {
  return withPlan(relation, reader, context, (plan) => runPlan(plan, reader, context));
}

/** Plans the relation, which runs its subqueries and the small sides of its joins, and holds those while `use` runs. */
export async function* withPlan(
  relation: Relation,
  reader: Reader,
  context: QueryContext,
  use: (plan: Plan, steps: readonly Step[]) => AsyncIterable<Batch>,
): AsyncGenerator<Batch> {
  const memory = new MemoryAccount(context, 'a join or subquery');
  const steps: Promise<Step>[] = [];
  try {
    const plan = await planQuery(relation, (part, purpose) => {
      const rows = collect(part, purpose, runPlan(part, reader, context), memory);
      const step = ({ rowCount }: Pick<Batch, 'rowCount'>): Step => ({ purpose, plan: part, rowCount });
      // In the order that they start, which unlike the order that they end is the same each time.
      steps.push(rows.then(step, () => step({ rowCount: 0 })));
      return rows;
    });
    yield* use(plan, await Promise.all(steps));
  } finally {
    memory.release();
  }
}

async function collect(
  plan: Plan,
  purpose: FetchPurpose,
  batches: AsyncIterable<Batch>,
  memory: MemoryAccount,
): Promise<Batch> {
  const parts: Batch[] = [];
  let rowCount = 0;
  let sizeBytes = 0;
  for await (const batch of batches) {
    const part = trimBatch(batch);
    const partBytes = batchBytes(part);
    rowCount += part.rowCount;
    sizeBytes += partBytes;
    if (rowCount > LIMITS.broadcastRows || sizeBytes > LIMITS.broadcastBytes) throw tooLargeToBroadcast(purpose);
    memory.grow(partBytes);
    parts.push(part);
  }
  return parts.length > 0 ? concatBatches(parts) : batchOf(plan.types, []);
}

function tooLargeToBroadcast(purpose: FetchPurpose): SlicebaseError {
  const subject = purpose === 'subquery' ? "a subquery's result" : 'the smaller side of a join';
  const limit = `${LIMITS.broadcastRows} rows or ${LIMITS.broadcastBytes / MiB} MiB`;
  const message = `${subject} is past the broadcast limit of ${limit}; filter it, aggregate it, or use fewer of its columns`;
  return new SlicebaseError(SqlState.programLimitExceeded, message);
}
