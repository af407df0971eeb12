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

/** As in kernels/assembly/compare.ts and compare-upward.ts. */
const SWEEP_SLICES = 4;

/**
 * Each slice halves the undecided rows, so a block of 512 is usually decided after this many. Choosing blocks
 * sooner would cost more in waiting for memory than it saves.
 */
const SLICES_BEFORE_LEAVING = 13;
/** Most blocks of a sparser mask have no row. */
const MIN_SWEPT_DENSITY = 1 / 2048;
/** Going upward leaves no block early, but takes this many slices in the time that going down takes one. */
const UPWARD_SPEED = 1.6;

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
  const leadingCount = density < MIN_SWEPT_DENSITY ? 0 : SLICES_BEFORE_LEAVING + Math.log2(density);
  const steps = new Steps(codes, low, high);
  scratch.scope(() => {
    if (steps.parting < steps.count && steps.count <= UPWARD_SPEED * leadingCount) narrowUpward(mask, steps, outside);
    else narrowDownward(mask, steps, leadingCount, outside);
  });
}

/** The slices that a range depends on, counted from the top. */
class Steps {
  /** Below these, the bounds admit every value. */
  readonly count: number;
  /** The first at which the bounds differ, or else `count`. */
  readonly parting: number;
  private readonly lowBits: string;
  private readonly highBits: string;

  constructor(
    private readonly codes: CodeSlices,
    low: bigint,
    high: bigint,
  ) {
    this.lowBits = low.toString(2).padStart(codes.sliceCount, '0');
    this.highBits = high.toString(2).padStart(codes.sliceCount, '0');
    this.count = Math.max(this.lowBits.lastIndexOf('1'), this.highBits.lastIndexOf('0')) + 1;
    this.parting = 0;
    while (this.parting < this.count && this.lowBits[this.parting] === this.highBits[this.parting]) this.parting++;
  }

  slice(step: number): Address {
    return this.codes.slice(this.codes.sliceCount - 1 - step);
  }

  /** Four slices from `first` towards `last`, then the low bound's bits there, and the high bound's. */
  sweep(first: number, last: number): number[] {
    const words: number[] = [];
    let lows = 0;
    let highs = 0;
    for (let place = 0; place < SWEEP_SLICES; place++) {
      // Taking a step again changes nothing, so the last one fills out its sweep.
      const step = first < last ? Math.min(first + place, last) : Math.max(first - place, last);
      words.push(this.slice(step));
      if (this.lowBits[step] === '1') lows |= 1 << place;
      if (this.highBits[step] === '1') highs |= 1 << place;
    }
    words.push(lows, highs);
    return words;
  }
}

function narrowUpward({ address, sizeBytes }: Mask, steps: Steps, outside: boolean): void {
  const words: number[] = [];
  for (let first = steps.count - 1; first >= 0; first -= SWEEP_SLICES) words.push(...steps.sweep(first, 0));
  sliceKernels.narrowUpward(address, sizeBytes, scratchWords(words), Math.ceil(steps.count / SWEEP_SLICES), outside);
}

/** The sweeps that start within the leading slices take the whole mask. */
function narrowDownward({ address, sizeBytes }: Mask, steps: Steps, leadingCount: number, outside: boolean): void {
  const words: number[] = [];
  let sweepCount = 0;
  let wholeCount = 0;
  const addSweeps = (start: number, end: number, sides: Address): void => {
    for (let first = start; first < end; first += SWEEP_SLICES) {
      words.push(...steps.sweep(first, end - 1), sides, 0);
      sweepCount++;
      if (first < leadingCount) wholeCount++;
    }
  };
  addSweeps(0, steps.parting, 0);
  if (steps.parting < steps.count) addSweeps(steps.parting + 1, steps.count, steps.slice(steps.parting));
  sliceKernels.narrowDownward(address, sizeBytes, scratchWords(words), sweepCount, wholeCount, outside);
}
