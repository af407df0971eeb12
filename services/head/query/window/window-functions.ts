import { type Column, SlicebaseError, SqlState, type Value, valueAt } from '../../../../packages/core/index.ts';
import type { Ordering } from './ordering.ts';

/** A window function's value at each place. The operands are in the window's order. */
export function windowFunction(
  name: string,
  operands: readonly Column[],
  ordering: Ordering,
): (place: number) => Value {
  const { partitions, peers } = ordering;
  const size = (place: number): number => partitions.end(place) - partitions.start(place);
  const rowsBeforePeers = (place: number): number => peers.start(place) - partitions.start(place);
  const inFrame = (place: number, target: number): Value =>
    target >= ordering.frameStart(place) && target < ordering.frameEnd(place) ? valueAt(operands[0], target) : null;
  const withCount = (column: Column, compute: (place: number, count: number) => Value) => (place: number) => {
    const count = valueAt(column, place);
    return count === null ? null : compute(place, Number(count));
  };
  switch (name) {
    case 'row_number':
      return (place) => BigInt(place - partitions.start(place) + 1);
    case 'rank':
      return (place) => BigInt(rowsBeforePeers(place) + 1);
    case 'dense_rank':
      return (place) => BigInt(peers.of[place] - peers.of[partitions.start(place)] + 1);
    case 'percent_rank':
      return (place) => rowsBeforePeers(place) / Math.max(size(place) - 1, 1);
    case 'cume_dist':
      return (place) => (peers.end(place) - partitions.start(place)) / size(place);
    case 'ntile':
      return withCount(operands[0], (place, count) =>
        tile(place - partitions.start(place), size(place), positive(count, name)),
      );
    case 'lag':
    case 'lead':
      return withCount(operands[1], (place, count) => {
        const target = name === 'lag' ? place - count : place + count;
        const isInside = target >= partitions.start(place) && target < partitions.end(place);
        return isInside ? valueAt(operands[0], target) : valueAt(operands[2], place);
      });
    case 'first_value':
      return (place) => inFrame(place, ordering.frameStart(place));
    case 'last_value':
      return (place) => inFrame(place, ordering.frameEnd(place) - 1);
    case 'nth_value':
      return withCount(operands[1], (place, count) =>
        inFrame(place, ordering.frameStart(place) + positive(count, name) - 1),
      );
    default:
      throw new SlicebaseError(SqlState.internalError, `no window function ${name}`);
  }
}

function positive(count: number, name: string): number {
  if (count > 0) return count;
  throw new SlicebaseError(SqlState.invalidParameterValue, `argument of ${name} must be greater than zero`);
}

/** The first tiles take the rows that do not divide evenly. */
function tile(index: number, rowCount: number, tileCount: number): bigint {
  const smallSize = Math.floor(rowCount / tileCount);
  const largeTiles = rowCount % tileCount;
  const inLarge = largeTiles * (smallSize + 1);
  return BigInt(Math.floor(index < inLarge ? index / (smallSize + 1) : largeTiles + (index - inLarge) / smallSize) + 1);
}
