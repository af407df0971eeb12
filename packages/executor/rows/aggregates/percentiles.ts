import {
  type AggregateCall,
  type Column,
  columnOf,
  INTEGER,
  type Interval,
  type Value,
  valueAt,
} from '../../../core/index.ts';
import { addIntervals, multiplyInterval, negateInterval, numberColumn, sortedRows } from '../../../scalar/index.ts';
import type { Tally } from './value-counts.ts';

function between(low: Value, high: Value, proportion: number): Value {
  if (proportion === 0) return low;
  if (typeof low === 'number') return low + proportion * ((high as number) - low);
  const gap = addIntervals(high as Interval, negateInterval(low as Interval));
  return addIntervals(low as Interval, multiplyInterval(gap, proportion));
}

export function percentiles(call: AggregateCall, { groups, values, counts }: Tally, groupCount: number): Column {
  const { fraction, descending } = call.within as NonNullable<AggregateCall['within']>;
  const keys = [
    { column: numberColumn(INTEGER, new Float64Array(groups), null), descending: false, nullsFirst: false },
    { column: values, descending, nullsFirst: false },
  ];
  const order = sortedRows(keys, groups.length);
  const results = new Array<Value>(groupCount).fill(null);
  for (let start = 0, end = 0; start < order.length; start = end) {
    const group = groups[order[start]];
    let total = 0;
    for (; end < order.length && groups[order[end]] === group; end++) total += counts[order[end]];
    if (total === 0 || Number.isNaN(fraction)) continue;
    const valueRanked = (rank: number): Value => {
      let at = start;
      for (let passed = counts[order[at]]; passed <= rank; passed += counts[order[at]]) at++;
      return valueAt(values, order[at]);
    };
    const place = fraction * (total - 1);
    results[group] =
      call.name === 'percentile_disc'
        ? valueRanked(Math.max(Math.ceil(fraction * total) - 1, 0))
        : between(valueRanked(Math.floor(place)), valueRanked(Math.ceil(place)), place % 1);
  }
  return columnOf(call.type, results);
}
