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

/** As in kernels/assembly/compare.ts. */
const SWEEP_SLICES = 4;
const SWEEP_WORDS = 8;

/**
 * Each slice halves the undecided rows, so a block of 512 is usually decided after this many. Choosing blocks
 * sooner would cost more in waiting for memory than it saves.
 */
const SLICES_BEFORE_LEAVING = 13;
/** Most blocks of a sparser mask have no row. */
const MIN_SWEPT_DENSITY = 1 / 2048;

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
  const { words, wholeCount } = rangeSweeps(codes, low, high, leadingCount);
  const sweepCount = words.length / SWEEP_WORDS;
  scratch.scope(() =>
    sliceKernels.narrowToRange(mask.address, mask.sizeBytes, scratchWords(words), sweepCount, wholeCount, outside),
  );
}

/** `wholeCount` is how many of the sweeps start within the leading slices. */
function rangeSweeps(
  codes: CodeSlices,
  low: bigint,
  high: bigint,
  leadingCount: number,
): { words: number[]; wholeCount: number } {
  const { sliceCount } = codes;
  const lowBits = low.toString(2).padStart(sliceCount, '0');
  const highBits = high.toString(2).padStart(sliceCount, '0');
  // Below the last of these, the bounds admit every value.
  const stepCount = Math.max(lowBits.lastIndexOf('1'), highBits.lastIndexOf('0')) + 1;
  let parting = 0;
  while (parting < stepCount && lowBits[parting] === highBits[parting]) parting++;

  const words: number[] = [];
  let wholeCount = 0;
  const addSweeps = (start: number, end: number, sides: Address): void => {
    for (let first = start; first < end; first += SWEEP_SLICES) {
      let lows = 0;
      let highs = 0;
      for (let place = 0; place < SWEEP_SLICES; place++) {
        // Taking a step again changes nothing, so the last one fills out its sweep.
        const step = Math.min(first + place, end - 1);
        words.push(codes.slice(sliceCount - 1 - step));
        if (lowBits[step] === '1') lows |= 1 << place;
        if (highBits[step] === '1') highs |= 1 << place;
      }
      words.push(lows, highs, sides, 0);
      if (first < leadingCount) wholeCount++;
    }
  };
  addSweeps(0, parting, 0);
  if (parting < stepCount) addSweeps(parting + 1, stepCount, codes.slice(sliceCount - 1 - parting));
  return { words, wholeCount };
}
