import { type Address, encodingKernels, heap, maskKernels, scratch, sliceKernels, u32At } from '../../kernels/index.ts';
import { CodeTiles, type SliceList, sliceList } from '../code-tiles.ts';
import type { Mask } from '../mask.ts';
import {
  digitsOfGroups,
  type GroupKey,
  groupCount,
  monomialWidth,
  type Totals,
  type TotalsRequest,
} from './request.ts';

/** A segment's sum of 23-bit values takes 43 bits, which leaves 21 of a u64 to count the rows in the same addition. */
const COUNTING_SUM_WIDTH = 23;
const COUNT_SHIFT = 43 - 32;

/** From this share of a tile's rows, it is cheaper to add the others to a spare group than to leave them out. */
const NEARLY_FULL = 2 / 3;

/** Decodes keys and values a tile at a time, and adds each row to its group's place in a table. */
export function totalsByDecoding(mask: Mask, { keys, sums, maxima }: TotalsRequest, checkpoint?: () => void): Totals {
  return scratch.scope(() => {
    const spareGroup = groupCount(keys);
    const table = (): Address => scratch.zeroed(8 * (spareGroup + 1));
    const [sumTables, maximumTables] = [sums.map(table), maxima.map(table)];
    const counting = sums.findIndex((monomial) => monomialWidth(monomial) <= COUNTING_SUM_WIDTH);
    const countTable = counting < 0 ? table() : sumTables[counting];
    const tiles = new CodeTiles(mask);
    const [groups, values, spare] = [tiles.buffer(), tiles.buffer(), tiles.buffer()];
    const readGroups = groupReader(tiles, keys, values, spare);
    const factorLists = sums.map((monomial) => monomial.map(sliceList));
    const maximumLists = maxima.map(({ slices, present }) => [slices, present ? [present] : []].map(sliceList));
    const multiplyBy = (list: SliceList): void => {
      tiles.read(list, spare);
      sliceKernels.multiplyCodes(values, spare, tiles.count);
    };

    checkpoint?.();
    while (tiles.next()) {
      const takesOthers = tiles.density >= NEARLY_FULL && tiles.density < 1;
      if (takesOthers) tiles.takeEveryRow();
      const { count } = tiles;
      readGroups(groups);
      if (takesOthers)
        maskKernels.maskFillOthers(groups, mask.address + tiles.offsetBytes, tiles.sizeBytes, spareGroup);
      if (counting < 0) sliceKernels.countByGroup(countTable, groups, count);
      for (let index = 0; index < sums.length; index++) {
        const factors = factorLists[index];
        tiles.read(factors[0], values);
        for (let i = 1; i < factors.length; i++) multiplyBy(factors[i]);
        sliceKernels.sumByGroup(sumTables[index], groups, values, count, index === counting ? 1 << COUNT_SHIFT : 0);
      }
      for (let index = 0; index < maxima.length; index++) {
        const [codes, present] = maximumLists[index];
        tiles.read(codes, values);
        if (maxima[index].complemented) sliceKernels.flipCodes(values, codes.count, count);
        if (present.count > 0) multiplyBy(present);
        sliceKernels.maxByGroup(maximumTables[index], groups, values, count);
      }
    }

    // The count is the low half of a table of its own, or the top of the high half of a sum's.
    const counts = u32At(countTable, 2 * groupCount(keys)).subarray(Number(counting >= 0));
    const found = occupiedGroups(counts);
    const rowCounts = takeCounts(counts, found, counting >= 0 ? COUNT_SHIFT : 0);
    return {
      digits: digitsOfGroups(found, keys),
      rowCounts,
      sums: sumTables.map((address) => entriesOf(address, found)),
      maxima: maximumTables.map((address) => entriesOf(address, found)),
    };
  });
}

/** Returns a function that writes the group of each of the current tile's rows. */
function groupReader(
  tiles: CodeTiles,
  keys: readonly GroupKey[],
  digits: Address,
  spare: Address,
): (groups: Address) => void {
  const lists = keys.map(({ slices, present }) => [slices, present ? [present] : []].map(sliceList));
  return (groups) => {
    const { count } = tiles;
    if (keys.length === 0) heap.u8.fill(0, groups, groups + 4 * count);
    for (let index = 0; index < keys.length; index++) {
      const { table, size } = keys[index];
      const [codes, present] = lists[index];
      const out = index === 0 ? groups : digits;
      tiles.read(codes, out);
      if (present.count > 0) {
        tiles.read(present, spare);
        sliceKernels.scaleAndAddCodes(out, 1, spare, count);
      }
      if (table !== null) encodingKernels.pickWords(out, table, 0, out, count);
      if (index > 0) sliceKernels.scaleAndAddCodes(groups, size, digits, count);
    }
  };
}

/** `counts` has a word for each group at every other place. */
function occupiedGroups(counts: Uint32Array): Uint32Array {
  const size = Math.ceil(counts.length / 2);
  const found = u32At(scratch.allocate(4 * size), size);
  return found.subarray(0, listOccupied(counts, found));
}

function listOccupied(counts: Uint32Array, found: Uint32Array): number {
  let length = 0;
  for (let group = 0; group < found.length; group++) if (counts[2 * group] !== 0) found[length++] = group;
  return length;
}

/** Leaves the bits below `shift`, which belong to a sum. */
function takeCounts(counts: Uint32Array, groups: Uint32Array, shift: number): Float64Array {
  const rowCounts = new Float64Array(groups.length);
  for (let i = 0; i < groups.length; i++) {
    rowCounts[i] = counts[2 * groups[i]] >>> shift;
    counts[2 * groups[i]] &= (1 << shift) - 1;
  }
  return rowCounts;
}

function entriesOf(table: Address, groups: Uint32Array): Float64Array {
  const { u32 } = heap;
  const entries = new Float64Array(groups.length);
  for (let i = 0; i < groups.length; i++) {
    const at = (table >>> 2) + 2 * groups[i];
    entries[i] = u32[at] + u32[at + 1] * 2 ** 32;
  }
  return entries;
}
