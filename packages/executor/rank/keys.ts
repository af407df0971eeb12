import type { Settings, SortKey } from '../../core/index.ts';
import type { Path } from '../slices/index.ts';
import { columnKey } from './column-key.ts';
import type { Key } from './key.ts';
import { measureOf } from './score/measure.ts';
import { scoreKey } from './score-key.ts';

/** Null when slices cannot bound the key. */
export function keyOf(key: SortKey): Key | null {
  const { expr, descending } = key;
  if (expr.kind === 'column') {
    return expr.type.kind === 'vector' || expr.type.kind === 'text[]' ? null : columnKey(expr.index, descending);
  }
  const measure = measureOf(key);
  return measure && scoreKey(measure);
}

/** A ranking is on slices when its first key is. Later keys only tell ties apart. */
export function rankPath(order: readonly SortKey[], settings: Settings): Path {
  return settings.path !== 'rows' && order.length > 0 && keyOf(order[0]) ? 'slices' : 'rows';
}
