import type { Circuit, Mask, Sliced } from '../../bsi/index.ts';
import { bitLength } from '../../core/index.ts';
import { type Address, maskBytes, scratch, u8At } from '../../kernels/index.ts';
import { decodeSlice, encodeSlice, verbatimBytes } from '../../storage/index.ts';

/** An unsigned number for each row, no more than `most`, that counts `2 ** depth` times. A bound's depth may be negative. */
export interface Partial {
  readonly depth: number;
  readonly most: bigint;
  /** Least significant first, as slices are stored. */
  readonly slices: readonly Uint8Array[];
}

/** What one step of a shuffle sends another. Parcels add up in any order. */
export interface Parcel {
  readonly partials: readonly Partial[];
  /** An exact sum is `low` plus the partials, and at most `high`. */
  readonly low: bigint;
  readonly high: bigint;
  /** A score is at least `floor` plus the partials. */
  readonly floor: number;
  /** Masks, each null when it has every row: those that pass the filters, are not NULL, and are held by the bound. */
  readonly passing: Uint8Array | null;
  readonly present: Uint8Array | null;
  readonly bounded: Uint8Array | null;
  /** Some site could not do its part on slices, so the segment must be answered another way. */
  readonly declined: boolean;
}

export const EMPTY_PARCEL: Parcel = {
  partials: [],
  low: 0n,
  high: 0n,
  floor: 0,
  passing: null,
  present: null,
  bounded: null,
  declined: false,
};

export function parcelBytes({ partials, passing, present, bounded }: Parcel): number {
  const slices = [...partials.flatMap((partial) => partial.slices), passing, present, bounded];
  return slices.reduce((total, slice) => total + (slice?.length ?? 0), 0);
}

/** Cuts the partials into groups of so many depths, and deals those out in turn. All else goes with the first share. */
export function dealGroups(parcel: Parcel, groupSlices: number, shareCount: number): Parcel[] {
  if (shareCount === 1) return [parcel];
  const shares = Array.from({ length: shareCount }, (): Partial[] => []);
  for (const { depth, most, slices } of parcel.partials) {
    for (let start = 0; start < slices.length; start += groupSlices) {
      const end = start + groupSlices;
      shares[(start / groupSlices) % shareCount].push({
        depth: depth + start,
        most: end < slices.length ? (1n << BigInt(end - start)) - 1n : most >> BigInt(start),
        slices: slices.slice(start, end),
      });
    }
  }
  return shares.map((partials, at) => ({ ...(at === 0 ? parcel : EMPTY_PARCEL), partials }));
}

/** Moves one segment's slices between kernel memory and parcels. */
export class SliceCodec {
  readonly sizeBytes: number;

  /** Looking for slices to compress pays only where a filter may have left few rows. */
  constructor(
    readonly rowCount: number,
    private readonly compresses: boolean,
  ) {
    this.sizeBytes = maskBytes(rowCount);
  }

  write(slice: Address): Uint8Array {
    return this.compresses ? encodeSlice(slice, this.rowCount) : u8At(slice, verbatimBytes(this.rowCount)).slice();
  }

  /** In scratch. */
  read(bytes: Uint8Array): Mask {
    const address = scratch.allocate(this.sizeBytes);
    decodeSlice(bytes, address, this.rowCount, 'of a shuffle');
    return { address, sizeBytes: this.sizeBytes };
  }

  /** Runs the circuit, and takes the value's leading slices, which are clear outside the circuit's mask. */
  partialOf(circuit: Circuit, value: Sliced, depth: number, keep: number | null, checkpoint: () => void): Partial {
    const span = value.high - value.low;
    const dropped = Math.max(0, bitLength(span) - (keep ?? Infinity));
    const addresses = value.bits.slice(dropped, bitLength(span)).map((bit) => {
      const address = scratch.allocate(this.sizeBytes);
      circuit.store(bit, address);
      return address;
    });
    if (circuit.gateCount > 0) circuit.run(checkpoint);
    return { depth: depth + dropped, most: span >> BigInt(dropped), slices: addresses.map((at) => this.write(at)) };
  }
}
