import {
  type AggregateCall,
  CHUNK_ROWS,
  type Column,
  columnRef,
  compareValues,
  constant,
  exactRange,
  INTEGER,
  isExact,
  isFloat,
  pow10,
  ratioToDouble,
  rowsOf,
  SlicebaseError,
  SqlState,
  type SqlType,
  scaleOf,
  type TaskContext,
  takeColumn,
  typeName,
  type Value,
  valuesOf,
} from '../../../../packages/core/index.ts';
import { Aggregator } from '../../../../packages/executor/index.ts';
import { caseOf, evaluate, type Input, inputOf, numberColumn } from '../../../../packages/scalar/index.ts';
import { floatFrameSums } from './float-frames.ts';
import type { Ordering } from './ordering.ts';

type Combine = (a: Value, b: Value) => Value;

const add: Combine = (a, b) => (a as number) + (b as number);
const least: Combine = (a, b) => (compareValues(a, b) <= 0 ? a : b);
const greatest: Combine = (a, b) => (compareValues(a, b) >= 0 ? a : b);

const EXTREMES: ReadonlyMap<string, Combine> = new Map([
  ['min', least],
  ['max', greatest],
  ['bool_and', least],
  ['bool_or', greatest],
]);

/** The aggregate over each place's frame. `sorted` is in the window's order. */
export function frameAggregates(call: AggregateCall, sorted: Input, ordering: Ordering, context: TaskContext): Value[] {
  const { name, filter, distinct, type } = call;
  const given = call.operand ?? constant(INTEGER, 1n);
  // Every aggregate passes over NULLs, so a FILTER need only make more of them.
  const column = evaluate(filter ? caseOf([{ when: filter, result: given }], null) : given, sorted);
  const slide = (values: readonly Value[], combine: Combine): Value[] => slidingFold(values, combine, ordering);
  const counts = (): bigint[] =>
    slide(
      valuesOf(column).map((value) => (value === null ? 0 : 1)),
      add,
    ).map((count) => BigInt((count ?? 0) as number));
  const extreme = EXTREMES.get(name);
  if (extreme) return slide(valuesOf(column), extreme);
  if (name === 'count' && !distinct) return counts();
  if (distinct || (name !== 'sum' && name !== 'avg') || !(isExact(column.type) || isFloat(column.type))) {
    return eachFrameAnew(call, column, ordering, context);
  }
  const addFrames = (values: readonly Value[]): Value[] => slide(values, add);
  const sums = isFloat(column.type)
    ? floatFrameSums(valuesOf(column) as (number | null)[], addFrames, type.kind === 'real' ? Math.fround : Number)
    : addFrames(valuesOf(column));
  if (name === 'sum') return sums.map((sum) => fitted(sum, type));
  const unit = pow10(scaleOf(column.type));
  return counts().map((count, place) => {
    const sum = sums[place];
    return typeof sum === 'bigint'
      ? ratioToDouble(sum, count * unit)
      : sum === null
        ? null
        : (sum as number) / Number(count) + 0;
  });
}

function fitted(sum: Value, type: SqlType): Value {
  if (typeof sum !== 'bigint') return sum;
  const [lowest, highest] = exactRange(type);
  if (sum >= lowest && sum <= highest) return sum;
  throw new SlicebaseError(SqlState.numericValueOutOfRange, `a sum is out of range for ${typeName(type)}`);
}

/**
 * Folds the values of every frame in linear time, with no subtraction to lose digits. The frame is a queue in two parts:
 * before `middle`, each place has the fold from itself up to `middle`; after it, one running fold.
 */
function slidingFold(values: readonly Value[], combine: Combine, ordering: Ordering): Value[] {
  const join: Combine = (a, b) => (a === null ? b : b === null ? a : combine(a, b));
  const upToMiddle = new Array<Value>(values.length);
  let [middle, reached] = [0, 0];
  let running: Value = null;
  return values.map((_, place) => {
    const [start, end] = [ordering.frameStart(place), ordering.frameEnd(place)];
    if (start >= reached) [middle, reached, running] = [start, start, null];
    for (; reached < end; reached++) running = join(running, values[reached]);
    if (start > middle) {
      running = null;
      for (let at = end - 1; at >= start; at--) upToMiddle[at] = running = join(values[at], running);
      [middle, running] = [end, null];
    }
    return start < middle ? join(upToMiddle[start], running) : running;
  });
}

/** For any other aggregate: each different frame is a group, whose rows are fed to the ordinary aggregator. */
function eachFrameAnew(call: AggregateCall, column: Column, ordering: Ordering, context: TaskContext): Value[] {
  const plain = { ...call, operand: columnRef(column.type, 1), filter: null };
  const aggregator = new Aggregator([columnRef(INTEGER, 0)], [plain], context);
  const [frames, places] = [new Float64Array(CHUNK_ROWS), new Uint32Array(CHUNK_ROWS)];
  let count = 0;
  const flush = (): void => {
    context.checkpoint();
    const columns = [
      numberColumn(INTEGER, frames.slice(0, count), null),
      takeColumn(column, places.subarray(0, count)),
    ];
    aggregator.add(inputOf({ rowCount: count, columns }));
    count = 0;
  };
  let [start, end, frame] = [0, 0, 0];
  const frameOf = ordering.rows.map((_, place) => {
    if (ordering.frameStart(place) === start && ordering.frameEnd(place) === end) return frame;
    [start, end, frame] = [ordering.frameStart(place), ordering.frameEnd(place), frame + 1];
    for (let at = start; at < end; at++) {
      frames[count] = frame;
      places[count] = at;
      if (++count === CHUNK_ROWS) flush();
    }
    return frame;
  });
  flush();
  const results = new Array<Value>(frame + 1).fill(call.name === 'count' ? 0n : null);
  for (const [key, value] of aggregator.finish().flatMap(rowsOf)) results[Number(key)] = value;
  return Array.from(frameOf, (index) => results[index]);
}
