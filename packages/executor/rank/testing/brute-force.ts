import { BIGINT, compareValues, type Expr, type SortKey, type Value } from '../../../core/index.ts';
import type { StoredTable } from '../../testing/stored-table.ts';

/** Computes every row's keys and sorts them all. Each row is its keys, then its position. */
export function bruteForce(table: StoredTable, conditions: readonly Expr[], order: readonly SortKey[]): Value[][] {
  const outputs: Expr[] = [...order.map((key) => key.expr), { kind: 'position', type: BIGINT }];
  return table.scan(conditions, { kind: 'rows', outputs, limit: null }, { path: 'rows' }).sort((a, b) => {
    for (const [i, { descending, nullsFirst }] of order.entries()) {
      const reversed = a[i] === null || b[i] === null ? nullsFirst : descending;
      const comparison = compareValues(a[i], b[i]);
      if (comparison !== 0) return reversed ? -comparison : comparison;
    }
    return 0;
  });
}
