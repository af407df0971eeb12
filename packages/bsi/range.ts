import { type Address, scratch, scratchWords, sliceKernels } from '../kernels/index.ts';
import { clearMask, type Mask } from './mask.ts';

/** Stored codes, whose slices are fetched only if they are needed. */
export interface CodeSlices {
  readonly sliceCount: number;
  readonly maxCode: bigint;
  /** Give `pickedRows` if only so many of its rows will be read. */
  slice(index: number, pickedRows?: number): Address;
}

/** Both ends are included. */
export interface CodeRange {
  readonly low: bigint;
  readonly high: bigint;
}

/** As in kernels/assembly/compare.ts. `bounds` is followed by its variants: twice the low bound's bit, plus the high's. */
const Step = { needZero: 0, needOne: 1, split: 2, bounds: 3, leaveIfDecided: 7 } as const;

/**
 * Each slice halves the undecided rows, so 512 rows are nearly always decided after this many. Asking sooner would cost
 * more in mispredicted branches than it saves.
 */
const SLICES_BEFORE_LEAVING = 13;

export function allSlices(codes: CodeSlices): Address[] {
  return Array.from({ length: codes.sliceCount }, (_, index) => codes.slice(index));
}

/**
 * Keeps the rows whose code lies in the range or, if `outside`, does not. The bounds may be any whole numbers.
 * `density`, the share of rows in the mask, only tunes the work.
 */
export function narrowToRange(mask: Mask, codes: CodeSlices, range: CodeRange, outside = false, density = 1): void {
  const low = range.low < 0n ? 0n : range.low;
  const isEmpty = low > range.high || low > codes.maxCode;
  if (isEmpty || (low === 0n && range.high >= codes.maxCode)) {
    if (isEmpty !== outside) clearMask(mask);
    return;
  }
  // Codes that no row has may count as inside, and a bound of all ones costs nothing.
  const high = range.high >= codes.maxCode ? (1n << BigInt(codes.sliceCount)) - 1n : range.high;
  const leadingCount = Math.max(4, SLICES_BEFORE_LEAVING + Math.round(Math.log2(density)));
  const steps = rangeSteps(codes, low, high, leadingCount);
  const stepCount = steps.length / 2;
  // Most cache lines of a sparser mask have no row.
  const prefetchCount = density < 1 / 512 ? 0 : Math.min(leadingCount, stepCount);
  scratch.scope(() =>
    sliceKernels.narrowToRange(mask.address, mask.sizeBytes, scratchWords(steps), stepCount, prefetchCount, outside),
  );
}

function rangeSteps(codes: CodeSlices, low: bigint, high: bigint, slicesBeforeLeaving: number): number[] {
  const [lowBits, highBits] = [low, high].map((bound) => bound.toString(2).padStart(codes.sliceCount, '0'));
  // Below the last of these, the bounds admit every value.
  const stepCount = Math.max(lowBits.lastIndexOf('1'), highBits.lastIndexOf('0')) + 1;
  const steps: number[] = [];
  let parted = false;
  for (let i = 0; i < stepCount; i++) {
    if (i >= slicesBeforeLeaving && (i - slicesBeforeLeaving) % 3 === 0) steps.push(Step.leaveIfDecided, 0);
    const [lowBit, highBit] = [Number(lowBits[i]), Number(highBits[i])];
    const shared = lowBit === 1 ? Step.needOne : Step.needZero;
    const step = parted ? Step.bounds + 2 * lowBit + highBit : lowBit === highBit ? shared : Step.split;
    steps.push(step, codes.slice(codes.sliceCount - 1 - i));
    parted ||= lowBit !== highBit;
  }
  return steps;
}
