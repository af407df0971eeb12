import { ratioToDouble, SlicebaseError, SqlState, type Value } from '../../../../packages/core/index.ts';

const double = new DataView(new ArrayBuffer(8));

/** The power of two that the last bit of a double stands for. */
function lastPlace(value: number): number {
  double.setFloat64(0, value);
  return Math.max((double.getUint16(0) >> 4) & 0x7ff, 1) - 1075;
}

/**
 * Each frame's sum of floats, exact and rounded once, as the aggregate's is: rows tied in a window's order come in
 * storage order, which must not show. `addFrames` adds numbers or bigints over every frame, passing over NULLs.
 */
export function floatFrameSums(
  values: readonly (number | null)[],
  addFrames: (values: readonly Value[]) => Value[],
  narrow: (sum: number) => number,
): (number | null)[] {
  const hasDigits = (value: number | null): value is number => Number.isFinite(value) && value !== 0;
  const unitPlace = values.reduce<number>(
    (least, value) => (hasDigits(value) ? Math.min(least, lastPlace(value)) : least),
    0,
  );
  const inUnits = (value: number): bigint => {
    const place = lastPlace(value);
    return BigInt(value / 2 ** place) << BigInt(place - unitPlace);
  };
  const wholes = addFrames(values.map((value) => (hasDigits(value) ? inUnits(value) : 0n))) as bigint[];
  // What a whole number cannot hold: NULL, NaN, the infinities and the sign of zero.
  const specials = addFrames(values.map((value) => (hasDigits(value) ? 0 : value))) as (number | null)[];
  return specials.map((special, place) => {
    if (special !== 0 || wholes[place] === 0n) return special;
    const quick = Number(wholes[place]) * 2 ** unitPlace;
    const sum = narrow(Number.isFinite(quick) ? quick : ratioToDouble(wholes[place], 1n << BigInt(-unitPlace)));
    if (Number.isFinite(sum)) return sum;
    throw new SlicebaseError(SqlState.numericValueOutOfRange, 'value out of range: overflow');
  });
}
