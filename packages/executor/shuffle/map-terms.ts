import { BoundHeap, Circuit, copyMask, dropRows, type Mask, ONE, type Sliced, sumByDepth } from '../../bsi/index.ts';
import type { Expr, SegmentRead } from '../../core/index.ts';
import type { LinearTerm } from '../../scalar/index.ts';
import {
  type Arithmetic,
  addScore,
  Extent,
  type Grid,
  Grids,
  place,
  presentRows,
  type Score,
  type Source,
  unboundedRows,
} from '../rank/index.ts';
import { type SegmentScan, Slicer } from '../slices/index.ts';
import { EMPTY_PARCEL, type Parcel, type Partial, SliceCodec } from './parcel.ts';
import { leadingSlices } from './placement.ts';
import { addPartials } from './reduce-parcels.ts';

/** One site's share of a sum. Its read has that site's packs, and all of `filters` as its conditions. */
export interface MapWork {
  readonly read: SegmentRead;
  readonly filters: readonly Expr[];
  /** Adds the terms two at a time, as `tree` does, rather than all at once by depth. */
  readonly pairwise: boolean;
  readonly sum:
    | { readonly kind: 'exact'; readonly terms: readonly LinearTerm[] }
    /** `termCount` counts every site's. */
    | { readonly kind: 'bound'; readonly score: Score; readonly arithmetic: Arithmetic; readonly termCount: number };
}

const DECLINED: Parcel = { ...EMPTY_PARCEL, declined: true };
/** Few enough that squares of 16-bit numbers fit in one circuit. */
const TERMS_PER_CIRCUIT = 128;
/** Below this, the shares of every site cannot overflow a `real` or a `numeric` between them. */
const MOST_SIZE = 2 ** 100;

export function mapTerms({ filters, pairwise, sum }: MapWork, segment: SegmentScan): Parcel {
  const mask = segment.select();
  const codec = new SliceCodec(segment.read.rowCount, filters.length > 0);
  const passing = filters.length > 0 ? codec.write(mask.address) : null;
  const mapper = new Mapper(segment, mask, codec, pairwise);
  return { ...(sum.kind === 'exact' ? mapper.exact(sum.terms) : mapper.bound(sum)), passing };
}

function inPairs<T>(items: readonly T[], add: (left: T, right: T) => T): T {
  const middle = items.length >> 1;
  return middle === 0 ? items[0] : add(inPairs(items.slice(0, middle), add), inPairs(items.slice(middle), add));
}

class Mapper {
  private readonly checkpoint = (): void => this.segment.context.checkpoint();

  constructor(
    private readonly segment: SegmentScan,
    private readonly mask: Mask,
    private readonly codec: SliceCodec,
    private readonly pairwise: boolean,
  ) {}

  exact(terms: readonly LinearTerm[]): Parcel {
    const { segment, mask, codec } = this;
    const partials: Partial[] = [];
    let [low, high] = [0n, 0n];
    let present: Mask | undefined;
    for (let start = 0; start < terms.length; start += TERMS_PER_CIRCUIT) {
      const partial = Slicer.attempt(segment, mask, (slicer) => {
        const { circuit } = slicer;
        const parts = terms
          .slice(start, start + TERMS_PER_CIRCUIT)
          .map(({ weight, atom }) => [weight, slicer.pending(atom)] as const);
        const sum = slicer.combine(parts);
        const add = (...pair: Sliced[]): Sliced =>
          sumByDepth(
            circuit,
            pair.map((value) => ({ weight: 1n, value })),
          );
        const total = this.pairwise
          ? inPairs(
              parts.map((part) => slicer.total(slicer.combine([part]))),
              add,
            )
          : slicer.total(sum);
        [low, high] = [low + total.low, high + total.high];
        if (sum.present !== ONE) {
          present ??= copyMask(mask);
          circuit.store(circuit.and(sum.present, circuit.input(present.address)), present.address);
        }
        return codec.partialOf(circuit, total, 0, null, this.checkpoint);
      });
      if (!partial) return DECLINED;
      partials.push(partial);
    }
    const total = partials.length > 1 ? [addPartials(partials, codec, null, this.checkpoint)] : partials;
    return { ...EMPTY_PARCEL, partials: total, low, high, present: present ? codec.write(present.address) : null };
  }

  /** Each site picks its own unit. All are powers of two, so their partials line up by depth. */
  bound({ score, arithmetic, termCount }: MapWork['sum'] & { kind: 'bound' }): Parcel {
    const { segment, mask, codec } = this;
    const placed = place(score, new SiteGrids(segment, mask));
    const extent = placed && new Extent(placed, arithmetic);
    if (!placed || !extent?.isSound || extent.size * arithmetic.gain >= MOST_SIZE) return DECLINED;
    // What the terms lose grows with their number, and the score's deviation only with its root.
    const wanted = extent.firstUnit / (2 * Math.sqrt(termCount));
    const depth = Math.floor(Math.log2(Math.max(wanted, extent.margin, Number(extent.whole), 2 ** -900)));
    const circuit = new Circuit(mask);
    const heapOf = (part: Score<Grid>): BoundHeap => {
      const heap = new BoundHeap(circuit, 2 ** depth);
      addScore(heap, part);
      return heap;
    };
    const join = (left: BoundHeap, right: BoundHeap): BoundHeap => {
      const heap = new BoundHeap(circuit, 2 ** depth);
      for (const part of [left, right]) heap.addBound(part.finish());
      return heap;
    };
    const singly = (): BoundHeap[] =>
      [{ ...placed, terms: [] }, ...placed.terms.map((term) => ({ constant: 0, spread: 0, terms: [term] }))].map(
        heapOf,
      );
    const { floor, units } = (this.pairwise ? inPairs(singly(), join) : heapOf(placed)).finish();
    const present = presentRows(placed, mask.sizeBytes);
    const unbounded = unboundedRows(placed, mask.sizeBytes);
    const bounded = copyMask(mask);
    if (unbounded !== null) dropRows(bounded, unbounded);
    return {
      ...EMPTY_PARCEL,
      partials: [codec.partialOf(circuit, units, depth, leadingSlices(termCount), this.checkpoint)],
      // Twice over, to cover the adding up of the sites' floors as well.
      floor: floor - 2 * extent.margin,
      present: present === null ? null : codec.write(present),
      bounded: unbounded === null ? null : codec.write(bounded.address),
    };
  }
}

/** A site reads its own packs of a split vector as one shorter vector. */
class SiteGrids extends Grids {
  override of(source: Source): Grid | null {
    if (source.kind !== 'dimension') return super.of(source);
    let before = 0;
    for (const { firstColumn, dimensions } of this.segment.read.packs) {
      if (firstColumn !== source.column || !dimensions) continue;
      const [first, end] = dimensions;
      if (source.dimension < end) return super.of({ ...source, dimension: before + source.dimension - first });
      before += end - first;
    }
    return super.of(source);
  }
}
