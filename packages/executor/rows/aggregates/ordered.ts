/** Aggregates that read each group's values in order. */
import {
  type AggregateCall,
  type Column,
  columnOf,
  INTEGER,
  type Interval,
  LIMITS,
  SlicebaseError,
  SqlState,
  type Value,
  valueAt,
} from '../../../core/index.ts';
import { addIntervals, multiplyInterval, negateInterval, numberColumn, sortedRows } from '../../../scalar/index.ts';
import { type NumberTally, numberPercentiles } from './percentiles.ts';
import { type CountedTally, joinTallies, type Tally } from './tally.ts';

type Within = NonNullable<AggregateCall['within']>;

/** One group: the tally's rows for its values, in order, and how many values that makes. Never none. */
interface Run {
  readonly tally: CountedTally;
  readonly rows: Uint32Array;
  readonly total: number;
}

function valueRanked({ tally: { values, counts }, rows }: Run, rank: number): Value {
  let at = 0;
  for (let passed = counts[rows[0]]; passed <= rank; passed += counts[rows[at]]) at++;
  return valueAt(values, rows[at]);
}

function discrete(run: Run, { fraction }: Within): Value {
  return fraction === undefined ? null : valueRanked(run, Math.max(Math.ceil(fraction * run.total) - 1, 0));
}

/** Of intervals: numbers are cast to doubles, which `numberPercentiles` takes. */
function continuous(run: Run, { fraction }: Within): Value {
  if (fraction === undefined) return null;
  const place = fraction * (run.total - 1);
  const [low, high] = [Math.floor(place), Math.ceil(place)].map((rank) => valueRanked(run, rank));
  if (place % 1 === 0) return low;
  const gap = addIntervals(high as Interval, negateInterval(low as Interval));
  return addIntervals(low as Interval, multiplyInterval(gap, place % 1));
}

function mode({ tally: { values, counts }, rows }: Run): Value {
  return valueAt(
    values,
    rows.reduce((best, row) => (counts[row] > counts[best] ? row : best)),
  );
}

function joined({ tally: { values, counts }, rows }: Run, { separator = '', keyed }: Within, distinct: boolean): Value {
  let text = '';
  for (const row of rows) {
    if (counts[row] === 0) continue;
    const value = valueAt(values, row) as string;
    const piece = separator + (keyed ? value.slice(value.indexOf(' ') + 1) : value);
    const count = distinct ? 1 : counts[row];
    if (text.length + piece.length * count > LIMITS.cellBytes + separator.length) {
      throw new SlicebaseError(SqlState.programLimitExceeded, `string_agg may make at most ${LIMITS.cellBytes} bytes`);
    }
    text += piece.repeat(count);
  }
  return text.slice(separator.length);
}

const SUMMARIES: Record<string, (run: Run, within: Within, distinct: boolean) => Value> = {
  percentile_disc: discrete,
  percentile_cont: continuous,
  mode,
  string_agg: joined,
};

export function orderedResults(
  call: AggregateCall,
  within: Within,
  tallies: readonly Tally[],
  groupCount: number,
): Column {
  const { fraction, descending } = within;
  if (fraction !== undefined && tallies.every((tally): tally is NumberTally => tally.values.form === 'numbers')) {
    return numberPercentiles(call, { fraction, descending }, tallies, groupCount);
  }
  const tally = joinTallies(tallies);
  const { groups, values, counts } = tally;
  const keys = [
    { column: numberColumn(INTEGER, new Float64Array(groups), null), descending: false, nullsFirst: false },
    { column: values, descending: within.descending, nullsFirst: false },
  ];
  const order = sortedRows(keys, groups.length);
  const results = new Array<Value>(groupCount).fill(null);
  for (let start = 0, end = 0; start < order.length; start = end) {
    const group = groups[order[start]];
    let total = 0;
    for (; end < order.length && groups[order[end]] === group; end++) total += counts[order[end]];
    if (total > 0)
      results[group] = SUMMARIES[call.name]({ tally, rows: order.subarray(start, end), total }, within, call.distinct);
  }
  return columnOf(call.type, results);
}
