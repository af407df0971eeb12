import { type Batch, batchOf } from '../../../packages/core/index.ts';
import { Aggregator, TopRows } from '../../../packages/executor/index.ts';
import type { PlanOf } from '../../../packages/planner/index.ts';
import type { QueryContext, Reader } from '../store.ts';
import { limitRows } from './limit.ts';

/** Sends a scan out, and makes rows of its partials. */
export async function* mergeScan(plan: PlanOf<'scan'>, reader: Reader, context: QueryContext): AsyncGenerator<Batch> {
  const { table, scan, types, knownRows } = plan;
  const { operation, segments } = scan;
  context.counters.segmentsSkipped += table.segments.length - segments.length;
  if (operation.kind === 'aggregate') {
    const aggregator = new Aggregator(operation.keys, operation.aggregates, context);
    if (knownRows) aggregator.merge(batchOf(types, [types.map(() => BigInt(knownRows))]));
    if (segments.length > 0) for await (const partial of reader.scan(scan, context)) aggregator.merge(partial);
    yield* aggregator.finish();
  } else if (segments.length > 0 && operation.kind === 'rank') {
    const top = new TopRows(operation, context);
    for await (const partial of reader.scan(scan, context)) top.add(partial);
    for (const { rowCount, columns } of top.finish()) yield { rowCount, columns: columns.slice(0, types.length) };
  } else if (segments.length > 0) yield* limitRows(reader.scan(scan, context), operation.limit);
}
