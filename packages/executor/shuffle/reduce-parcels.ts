import { Circuit, countRows, emptyMask, keepRows, type Mask, sumByDepth } from '../../bsi/index.ts';
import { BIGINT, BOOLEAN, bitLength, exactRange, type SqlType } from '../../core/index.ts';
import { maskKernels } from '../../kernels/index.ts';
import { packOfSlices } from '../../storage/index.ts';
import { type Parcel, type Partial, SliceCodec } from './parcel.ts';
import { BOUND_COLUMN, PASSING_COLUMN } from './wide-sums.ts';

/** A finished bound's codes must be exact in a double. */
const BOUND_SLICES = 48;

export interface ReduceWork {
  readonly rowCount: number;
  readonly parcels: readonly Parcel[];
  /** Adds each group of so many depths by itself. Null adds everything together. */
  readonly groupSlices: number | null;
  /** For a bound that is added together: how many leading slices to pass on. */
  readonly keep: number | null;
}

export interface FinishWork {
  readonly rowCount: number;
  readonly parcels: readonly Parcel[];
  /** Null for a bound. */
  readonly sum: { readonly column: number; readonly type: SqlType; readonly constant: bigint } | null;
}

/** A shuffle's total, as packs of one derived column each. A bound is `floor + unit * code`. */
export interface Finished {
  readonly packs: ReadonlyMap<number, Uint8Array>;
  readonly floor: number;
  readonly unit: number;
}

export function reduceParcels({ rowCount, parcels, groupSlices, keep }: ReduceWork, checkpoint: () => void): Parcel {
  const codec = new SliceCodec(rowCount, false);
  const joined = join(parcels, codec);
  // Each site counts a bound's groups from its own lowest depth, so like pieces may lie a little apart.
  const groups: Partial[][] = [];
  for (const partial of joined.partials.toSorted((a, b) => a.depth - b.depth)) {
    const last = groups.at(-1);
    if (last && partial.depth < last[0].depth + (groupSlices ?? Infinity)) last.push(partial);
    else groups.push([partial]);
  }
  return { ...joined, partials: groups.map((group) => addPartials(group, codec, keep, checkpoint)) };
}

/** Null if a site declined, or if the sum might overflow its type: only the row path can tell whether it does. */
export function finishSum({ rowCount, parcels, sum }: FinishWork, checkpoint: () => void): Finished | null {
  const codec = new SliceCodec(rowCount, false);
  const { partials, low, high, floor, passing, present, bounded, declined } = join(parcels, codec);
  const [least, greatest] = exactRange(sum?.type ?? BIGINT);
  const base = low + (sum?.constant ?? 0n);
  if (declined || base < least || base + high - low > greatest) return null;
  // A NULL row's code must be 0. So is that of a row without bounds, which therefore is never pruned.
  const coded = rowsIn([present, bounded], codec);
  const { depth, most, slices } = addPartials(partials, codec, sum ? null : BOUND_SLICES, checkpoint, coded);
  const maxCode = sum ? high - low : most;
  const nullCount = present ? rowCount - countRows(codec.read(present)) : 0;
  const position = sum?.column ?? BOUND_COLUMN;
  const total = {
    type: sum?.type ?? BIGINT,
    base,
    maxCode,
    slices: slices.slice(0, bitLength(maxCode)),
    present,
    nullCount,
  };
  const packs = new Map([[position, packOfSlices(rowCount, position, total)]]);
  if (passing) {
    const flags = { type: BOOLEAN, base: 0n, maxCode: 1n, slices: [passing], present: null, nullCount: 0 };
    packs.set(PASSING_COLUMN, packOfSlices(rowCount, PASSING_COLUMN, flags));
  }
  return { packs, floor, unit: 2 ** depth };
}

/** Shifts and adds. Given `keep`, the sum is a lower bound, and loses all but so many leading slices. */
export function addPartials(
  given: readonly Partial[],
  codec: SliceCodec,
  keep: number | null,
  checkpoint: () => void,
  rows = rowsIn([], codec),
): Partial {
  const partials = given.filter(({ slices }) => slices.length > 0);
  if (partials.length === 0) return { depth: 0, most: 0n, slices: [] };
  const top = Math.max(...partials.map(({ depth, slices }) => depth + slices.length));
  const lowest = Math.min(...partials.map(({ depth }) => depth));
  const base = keep === null ? lowest : Math.max(lowest, top - BOUND_SLICES);
  const circuit = new Circuit(rows);
  const terms = partials.map(({ depth, most, slices }) => {
    const dropped = Math.max(0, base - depth);
    const bits = slices.slice(dropped).map((slice) => circuit.input(codec.read(slice).address));
    return { weight: 1n << BigInt(depth + dropped - base), value: { low: 0n, high: most >> BigInt(dropped), bits } };
  });
  return codec.partialOf(circuit, sumByDepth(circuit, terms), base, keep, checkpoint);
}

/** Everything of the parcels' sum but the adding of their partials. */
function join(parcels: readonly Parcel[], codec: SliceCodec): Parcel {
  const common = (name: 'passing' | 'present' | 'bounded'): Uint8Array | null => {
    const masks = parcels.map((parcel) => parcel[name]).filter((mask) => mask !== null);
    return masks.length > 1 ? codec.write(rowsIn(masks, codec).address) : (masks[0] ?? null);
  };
  return {
    partials: parcels.flatMap(({ partials }) => partials),
    low: parcels.reduce((total, { low }) => total + low, 0n),
    high: parcels.reduce((total, { high }) => total + high, 0n),
    floor: parcels.reduce((total, { floor }) => total + floor, 0),
    passing: common('passing'),
    present: common('present'),
    bounded: common('bounded'),
    declined: parcels.some(({ declined }) => declined),
  };
}

/** The rows that are in every mask. */
function rowsIn(masks: readonly (Uint8Array | null)[], codec: SliceCodec): Mask {
  const rows = emptyMask(codec.sizeBytes);
  maskKernels.maskSetRange(rows.address, 0, codec.rowCount);
  for (const mask of masks) if (mask) keepRows(rows, codec.read(mask).address);
  return rows;
}
