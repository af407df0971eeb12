import { type AggregateCall, isFloat, SlicebaseError, SqlState, scaleOf } from '../../../core/index.ts';
import type { Accumulator } from './accumulator.ts';
import { Counts } from './counts.ts';
import { ExactSums } from './exact-sums.ts';
import { Extremes } from './extremes.ts';
import { FloatSums } from './float-sums.ts';
import { IntervalTotals } from './interval-totals.ts';
import { orderedResults } from './ordered.ts';
import type { Sums } from './sums.ts';
import { Totals } from './totals.ts';
import { ValueCounts } from './value-counts.ts';
import { Variances } from './variances.ts';

/** DISTINCT and the ordered aggregates need each value's count. */
export function keepsValues({ distinct, within }: AggregateCall): boolean {
  return distinct || within !== undefined;
}

export function accumulatorFor(call: AggregateCall): Accumulator {
  if (!call.operand) return new Counts();
  const { name, within } = call;
  const { type } = call.operand;
  if (within) {
    const isPercentile = name.startsWith('percentile_');
    return new ValueCounts(
      type,
      (tallies, groupCount) => orderedResults(call, within, tallies, groupCount),
      isPercentile,
    );
  }
  if (call.distinct) {
    return new ValueCounts(type, (tallies, groupCount) => {
      const plain = accumulatorFor({ ...call, distinct: false });
      plain.reserve(groupCount);
      for (const { groups, values } of tallies) plain.add(groups, values);
      return plain.results(groupCount);
    });
  }
  const sums = (power: number): Sums => (isFloat(type) ? new FloatSums() : new ExactSums(power * scaleOf(type)));
  switch (name) {
    case 'count':
      return new Counts();
    case 'min':
    case 'bool_and':
      return new Extremes(type, false);
    case 'max':
    case 'bool_or':
      return new Extremes(type, true);
    case 'sum':
    case 'avg':
      return type.kind === 'interval'
        ? new IntervalTotals(name === 'avg')
        : new Totals(sums(1), call.type, name === 'avg');
    case 'var_samp':
    case 'var_pop':
    case 'stddev_samp':
    case 'stddev_pop':
      return new Variances(sums(1), sums(2), { isSample: name.endsWith('samp'), isRoot: name.startsWith('stddev') });
    default:
      throw new SlicebaseError(SqlState.undefinedFunction, `this node has no aggregate ${name}`);
  }
}
