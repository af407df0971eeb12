import { type BigintColumn, bitLength, type NumberColumn, type Value } from '../../core/index.ts';
import { type Address, encodingKernels, heap, scratch, u32At } from '../../kernels/index.ts';
import { type Encoded, NO_SECTION, type Slicer } from './slicer.ts';

/** The kernels take codes from doubles, whose fraction holds this much. */
const DOUBLE_SPAN = 2 ** 52;

export interface ValueRange {
  /** Infinity and -Infinity if no value is within the limit. */
  readonly least: number;
  readonly most: number;
  readonly hasAll: boolean;
}

/** The range of those prepared values whose magnitude is below `limit`. */
export function rangeOf(values: Address, count: number, limit = Number.POSITIVE_INFINITY): ValueRange {
  return scratch.scope(() => {
    const range = scratch.allocate(16);
    const hasAll = encodingKernels.valueRange(range, values, count, limit) === 1;
    return { least: heap.f64[range >>> 3], most: heap.f64[(range >>> 3) + 1], hasAll };
  });
}

/** The slices of `(value - base) / step`, for prepared whole numbers. */
export function sliceSteps(slicer: Slicer, values: Address, base: number, step: number, maxCode: number): Uint8Array[] {
  const sliceCount = bitLength(maxCode);
  return ([0, 32] as const).flatMap((shift) => {
    if (shift >= sliceCount) return [];
    encodingKernels.stepsToWords(slicer.words, values, slicer.rowCount, base, step, shift);
    return slicer.slices(Math.min(32, sliceCount - shift));
  });
}

interface Steps {
  readonly base: bigint;
  readonly step: bigint;
  readonly maxCode: bigint;
  readonly slices: readonly Uint8Array[];
}

export function stepsOfDoubles(slicer: Slicer, values: Address, { least, most }: ValueRange): Steps {
  const step = most === least ? 1 : encodingKernels.commonStep(values, slicer.rowCount, least, most - least);
  const maxCode = (most - least) / step;
  const slices = sliceSteps(slicer, values, least, step, maxCode);
  return { base: BigInt(least), step: BigInt(step), maxCode: BigInt(maxCode), slices };
}

function stepsOfNumbers(slicer: Slicer, column: NumberColumn): Steps {
  const values = slicer.allocateValues();
  heap.f64.set(column.values, values >>> 3);
  slicer.prepareValues(values);
  const range = rangeOf(values, slicer.rowCount);
  if (range.most - range.least < DOUBLE_SPAN) return stepsOfDoubles(slicer, values, range);
  return stepsOfBigints(slicer, Array.from(column.values, BigInt));
}

function stepsOfBigints(slicer: Slicer, given: readonly bigint[]): Steps {
  const { nulls } = slicer;
  const filler = given[nulls?.indexOf(0) ?? 0] ?? 0n;
  const values = nulls ? given.map((value, row) => (nulls[row] ? filler : value)) : given;
  let [base, most] = [filler, filler];
  for (const value of values) {
    if (value < base) base = value;
    else if (value > most) most = value;
  }
  let step = most - base || 1n;
  for (let row = 0; row < values.length && step !== 1n; row++) {
    for (let rest = (values[row] - base) % step; rest !== 0n; ) [step, rest] = [rest, step % rest];
  }
  const maxCode = (most - base) / step;
  const sliceCount = bitLength(maxCode);
  const slices: Uint8Array[] = [];
  const limbs = new BigUint64Array(values.length);
  const halves = new Uint32Array(limbs.buffer);
  const words = u32At(slicer.words, values.length);
  for (let shift = 0; shift < sliceCount; shift += 32) {
    const half = (shift / 32) % 2;
    if (half === 0) fillLimbs(limbs, values, base, step << BigInt(shift));
    for (let row = 0; row < words.length; row++) words[row] = halves[2 * row + half];
    slices.push(...slicer.slices(Math.min(32, sliceCount - shift)));
  }
  return { base, step, maxCode, slices };
}

/** The low 64 bits of `(value - base) / divisor`. */
function fillLimbs(limbs: BigUint64Array, values: readonly bigint[], base: bigint, divisor: bigint): void {
  if (divisor === 1n) for (let row = 0; row < limbs.length; row++) limbs[row] = values[row] - base;
  else for (let row = 0; row < limbs.length; row++) limbs[row] = (values[row] - base) / divisor;
}

export function encodeExact(slicer: Slicer, column: NumberColumn | BigintColumn): Encoded {
  const { base, step, maxCode, slices } =
    column.form === 'numbers' ? stepsOfNumbers(slicer, column) : stepsOfBigints(slicer, column.values);
  const valueFor = (whole: bigint): Value => (column.type.kind === 'boolean' ? whole !== 0n : whole);
  return {
    blocks: [{ layout: { encoding: 'exact', base, step, maxCode }, sections: [NO_SECTION, NO_SECTION, ...slices] }],
    min: valueFor(base),
    max: valueFor(base + step * maxCode),
  };
}
