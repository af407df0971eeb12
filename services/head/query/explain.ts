import { type Batch, batchOf, TEXT } from '../../../packages/core/index.ts';
import { describeScan } from '../../../packages/executor/index.ts';
import { describePlan, type ScanPaths } from '../../../packages/planner/index.ts';
import type { Relation } from '../../../packages/sql/index.ts';
import type { QueryContext, Reader } from '../store.ts';
import { runPlan } from './run-plan.ts';
import { withPlan } from './run-query.ts';

/** The plan as rows of text. Even without `analyze`, subqueries and join sides run: the plan depends on their rows. */
export function explainQuery(
  { relation, analyze }: { readonly relation: Relation; readonly analyze: boolean },
  reader: Reader,
  context: QueryContext,
): AsyncIterable<Batch> {
  const paths: ScanPaths = (scan) => {
    const { operation, conditions } = describeScan(scan, context.settings);
    return {
      operation: `path=${operation}`,
      conditions: conditions.map((path) => `path=${path}`),
      shuffles: reader.describeShuffles(scan, context),
    };
  };
  const startedAtMs = performance.now();
  return withPlan(relation, reader, context, async function* (plan, steps) {
    const lines = [
      ...describePlan(plan, paths),
      ...steps.flatMap((step) => [
        `Broadcast ${step.purpose} rows=${step.rowCount}`,
        ...describePlan(step.plan, paths).map((line) => `  ${line}`),
      ]),
    ];
    if (analyze) {
      let rowCount = 0;
      for await (const batch of runPlan(plan, reader, context)) rowCount += batch.rowCount;
      const totals = Object.entries(context.counters).map(([name, total]) => `${snakeCase(name)}=${Math.round(total)}`);
      lines.push(
        `Totals rows=${rowCount} ${totals.join(' ')}`,
        `Time ${(performance.now() - startedAtMs).toFixed(3)} ms`,
      );
    }
    yield batchOf(
      [TEXT],
      lines.map((line) => [line]),
    );
  });
}

function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}
