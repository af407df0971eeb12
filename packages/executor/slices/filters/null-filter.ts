import { dropRows, keepRows } from '../../../bsi/index.ts';
import { COST } from '../costs.ts';
import { type Filter, KEEP_ALL, KEEP_NONE } from './filter.ts';
import type { Test } from './plan-filter.ts';

/** `column IS [NOT] NULL`. */
export function nullFilter({ expr, wanted, predicate }: Test, fallback: Filter): Filter | null {
  if (expr.kind !== 'is-null' || expr.operand.kind !== 'column') return null;
  const { index } = expr.operand;
  return {
    predicate,
    path: 'slices',
    bind(segment) {
      const column = segment.stored(index);
      if (column === null) return fallback.bind(segment);
      const notNull = column.notNull();
      if (notNull === null) return wanted ? KEEP_NONE : KEEP_ALL;
      const nullShare = column.nullCount / segment.read.rowCount;
      return {
        selectivity: wanted ? nullShare : 1 - nullShare,
        cost: COST.gate,
        narrow: (mask) => (wanted ? dropRows : keepRows)(mask, notNull),
      };
    },
  };
}
