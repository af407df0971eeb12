import { type Batch, takeBatch } from '../../../packages/core/index.ts';
import { Aggregator, Sorter } from '../../../packages/executor/index.ts';
import type { Plan, PlanOf } from '../../../packages/planner/index.ts';
import { evaluate, inputOf, matchingRows } from '../../../packages/scalar/index.ts';
import type { QueryContext, Reader } from '../store.ts';
import { expandRows } from './expand.ts';
import { hashJoin } from './hash-join.ts';
import { limitRows } from './limit.ts';
import { mergeScan } from './merge-scan.ts';
import { pacedFor } from './pacing.ts';
import { windowRows } from './window/window.ts';

/** The plan's rows, in batches that are never empty. Nothing runs ahead of what is pulled. */
export async function* runPlan(plan: Plan, reader: Reader, context: QueryContext): AsyncGenerator<Batch> {
  const run: Run = (input) => pacedFor(plan, runPlan(input, reader, context));
  for await (const batch of operator(plan, run, reader, context)) {
    context.checkpoint();
    if (batch.rowCount > 0) yield batch;
  }
}

type Run = (plan: Plan) => AsyncIterable<Batch>;

function operator(plan: Plan, run: Run, reader: Reader, context: QueryContext): AsyncIterable<Batch> | Iterable<Batch> {
  switch (plan.kind) {
    case 'scan':
      return mergeScan(plan, reader, context);
    case 'batch':
      return [plan.batch];
    case 'union':
      return oneAfterAnother(plan.inputs, run);
    case 'filter':
      return mapBatches(run(plan.input), (batch) => takeBatch(batch, matchingRows(plan.conditions, inputOf(batch))));
    case 'project':
      return mapBatches(run(plan.input), (batch) => {
        const input = inputOf(batch);
        return { rowCount: batch.rowCount, columns: plan.outputs.map((output) => evaluate(output, input)) };
      });
    case 'limit':
      return limitRows(run(plan.input), plan.limit, plan.offset);
    case 'aggregate':
      return aggregateRows(plan, run(plan.input), context);
    case 'sort':
      return sortRows(plan, run(plan.input), context);
    case 'expand':
      return expandRows(plan.call, run(plan.input));
    case 'window':
      return windowRows(plan.calls, run(plan.input), context);
    case 'hash-join':
      return hashJoin(plan, run(plan.input), context);
  }
}

async function* oneAfterAnother(plans: readonly Plan[], run: Run): AsyncGenerator<Batch> {
  for (const plan of plans) yield* run(plan);
}

async function* mapBatches(batches: AsyncIterable<Batch>, map: (batch: Batch) => Batch): AsyncGenerator<Batch> {
  for await (const batch of batches) yield map(batch);
}

async function* aggregateRows(
  plan: PlanOf<'aggregate'>,
  batches: AsyncIterable<Batch>,
  context: QueryContext,
): AsyncGenerator<Batch> {
  const aggregator = new Aggregator(plan.keys, plan.aggregates, context);
  for await (const batch of batches) aggregator.add(inputOf(batch));
  yield* aggregator.finish();
}

async function* sortRows(
  plan: PlanOf<'sort'>,
  batches: AsyncIterable<Batch>,
  context: QueryContext,
): AsyncGenerator<Batch> {
  const sorter = new Sorter(plan.order, context, plan.limit);
  for await (const batch of batches) sorter.add(batch);
  yield* sorter.finish();
}
