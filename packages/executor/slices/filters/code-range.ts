import {
  addRows,
  type CodeRange,
  dropRows,
  emptyMask,
  keepRows,
  type Mask,
  narrowToRange,
} from '../../../bsi/index.ts';
import { type Address, scratch } from '../../../kernels/index.ts';
import type { StoredColumn } from '../../../storage/index.ts';
import { COST } from '../costs.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { type BoundFilter, dropNulls, KEEP_NONE } from './filter.ts';

export type CodedColumn = Extract<StoredColumn, { readonly codes: unknown }>;

/** A cache entry holds every row's answer. Under a mask sparser than this, finding them all is not worth it. */
const MIN_CACHED_DENSITY = 1 / 64;
const MIN_CACHED_SLICES = 2;

/** The rows that are not NULL and whose code lies in the range or, if `outside`, does not. */
export function bindCodeRange(segment: SegmentScan, position: number, asked: CodeRange, outside: boolean): BoundFilter {
  const column = segment.stored(position) as CodedColumn;
  const { maxCode, sliceCount } = column.codes;
  const range = { low: asked.low < 0n ? 0n : asked.low, high: asked.high > maxCode ? maxCode : asked.high };
  const isEmpty = range.low > range.high;
  if (isEmpty || (range.low === 0n && range.high === maxCode)) {
    return isEmpty === outside ? { selectivity: 1, cost: 0, narrow: (mask) => dropNulls(mask, column) } : KEEP_NONE;
  }
  const share = Number(range.high - range.low + 1n) / Number(maxCode + 1n);
  return {
    selectivity: outside ? 1 - share : share,
    cost: COST.gate * sliceCount,
    narrow(mask, rowCount) {
      dropNulls(mask, column);
      const density = rowCount / segment.read.rowCount;
      scratch.scope(() => {
        const inside = segment.context.settings.cache ? cachedRows(segment, position, range, density) : null;
        if (inside === null) narrowToRange(mask, column.codes, range, outside, density);
        else (outside ? dropRows : keepRows)(mask, inside);
      });
    },
  };
}

/** All the segment's rows in the range, from the cache or added to it. Null when it is not worth using. */
function cachedRows(segment: SegmentScan, position: number, range: CodeRange, density: number): Address | null {
  const column = segment.stored(position) as CodedColumn;
  const { sliceCount } = column.codes;
  const pack = segment.read.packs.find(({ firstColumn, endColumn }) => firstColumn <= position && position < endColumn);
  if (pack === undefined || sliceCount < MIN_CACHED_SLICES) return null;
  const valueMask = column.encoding === 'dictionary' ? column.valueMask : null;
  // More parts than slices would be more work than comparing.
  const cover = segment.shared.ranges.cover(pack.file, position, range, sliceCount, valueMask !== null);
  if (cover !== null && cover.cached.length > 0) {
    segment.context.counters.cacheHits++;
    const parts = [...cover.cached, ...cover.missing.flatMap((code) => valueMask?.(code) ?? [])];
    return parts.length === 1 ? parts[0] : unionOf(parts, segment.reader.sliceBytes).address;
  }
  if (density < MIN_CACHED_DENSITY) return null;
  const rows = segment.span();
  narrowToRange(rows, column.codes, range);
  segment.shared.ranges.add(pack.file, position, range, rows);
  return rows.address;
}

function unionOf(parts: readonly Address[], sizeBytes: number): Mask {
  const union = emptyMask(sizeBytes);
  for (const part of parts) addRows(union, part);
  return union;
}
