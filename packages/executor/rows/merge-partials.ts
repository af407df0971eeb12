import { type Batch, type Operation, sliceBatch, type TaskContext } from '../../core/index.ts';
import { Aggregator } from './aggregator.ts';
import { TopRows } from './top-rows.ts';

/** Reduces a scan's partials to fewer, in the same layout. Those of a `rows` operation must be in storage order. */
export function mergePartials(operation: Operation, partials: Iterable<Batch>, context: TaskContext): Batch[] {
  switch (operation.kind) {
    case 'aggregate': {
      const aggregator = new Aggregator(operation.keys, operation.aggregates, context);
      for (const partial of partials) aggregator.merge(partial);
      return aggregator.partials();
    }
    case 'rank': {
      const top = new TopRows(operation, context);
      for (const partial of partials) top.add(partial);
      return top.finish();
    }
    case 'nearest':
      return [...partials];
    case 'rows': {
      const kept: Batch[] = [];
      let wanted = operation.limit ?? Number.POSITIVE_INFINITY;
      for (const partial of partials) {
        if (wanted <= 0) break;
        kept.push(sliceBatch(partial, 0, wanted));
        wanted -= partial.rowCount;
      }
      return kept;
    }
  }
}
