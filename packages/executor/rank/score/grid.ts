import type { Axis, CodeSlices, Mask } from '../../../bsi/index.ts';
import type { Address } from '../../../kernels/index.ts';
import type { StoredColumn } from '../../../storage/index.ts';
import { type SegmentScan, slicesOf } from '../../slices/index.ts';
import type { Source } from './score.ts';

/** A source as one segment holds it: the number is `origin + step * x`, for the x of the axis. */
export interface Grid extends Axis {
  readonly origin: number;
  readonly step: number;
  /** How far the stored number may be from that, relative to its size. */
  readonly roundoff: number;
  readonly whole: boolean;
  /** Null when no row is NULL. */
  readonly present: Address | null;
  /** Rows that lie off the grid, such as NaN. Null when there is none. */
  readonly unbounded: Address | null;
}

const REAL_ROUNDOFF = 2 ** -24;
const ALL_ZERO: CodeSlices = { sliceCount: 0, maxCode: 0n, slice: () => 0 };

/** The grids of one segment, good for the rows of a mask. */
export class Grids {
  private readonly dimensions = new Map<number, (Grid | null)[]>();

  constructor(
    readonly segment: SegmentScan,
    private readonly mask: Mask,
  ) {}

  /** Null when the segment has no slices for the source. */
  of(source: Source): Grid | null {
    if (source.kind === 'dimension') {
      const known = this.dimensions.get(source.column) ?? [];
      if (known.length === 0) this.dimensions.set(source.column, known);
      known[source.dimension] ??= dimensionGrid(this.segment.stored(source.column), source.dimension);
      return known[source.dimension];
    }
    if (source.kind === 'match') return matchGrid(this.segment.stored(source.column), source.term);
    const column = source.expr.kind === 'column' ? this.segment.stored(source.expr.index) : null;
    if (column) return columnGrid(column);
    const computed = slicesOf(this.segment, source.expr, this.mask);
    if (!computed) return null;
    const { slices, maxCode, offset, step, present } = computed;
    return wholeGrid({ sliceCount: slices.length, maxCode, slice: (index) => slices[index] }, offset, step, present);
  }
}

function wholeGrid(codes: CodeSlices, base: bigint, step: bigint, present: Address | null): Grid {
  return scaledGrid(codes, Number(base), Number(step), 0, false, present);
}

function scaledGrid(
  codes: CodeSlices,
  base: number,
  step: number,
  scale: number,
  real: boolean,
  present: Address | null,
): Grid {
  const divisor = 10 ** scale;
  const roundoff = real && scale > 0 ? REAL_ROUNDOFF : 0;
  const top = Number(codes.maxCode);
  return {
    codes,
    width: 0,
    top,
    origin: base / divisor,
    step: step / divisor,
    roundoff,
    whole: scale === 0,
    present,
    unbounded: null,
  };
}

function quantisedGrid(
  codes: CodeSlices,
  base: number,
  step: number,
  present: Address | null,
  unbounded: Address | null,
): Grid {
  const top = Number(codes.maxCode) + 1;
  return { codes, width: 1, top, origin: base * step, step, roundoff: 0, whole: false, present, unbounded };
}

function columnGrid(column: StoredColumn): Grid | null {
  switch (column.encoding) {
    case 'exact':
      return wholeGrid(column.codes, column.base, column.step, column.notNull());
    case 'scaled':
      return scaledGrid(
        column.codes,
        column.base,
        column.step,
        column.scale,
        column.type.kind === 'real',
        column.notNull(),
      );
    case 'quantised':
      return quantisedGrid(column.codes, column.base, column.width, column.notNull(), column.unbounded());
    default:
      return null;
  }
}

function dimensionGrid(column: StoredColumn | null, index: number): Grid | null {
  if (column?.encoding !== 'scaled-vector' && column?.encoding !== 'quantised-vector') return null;
  const codes = column.dimension(index);
  return column.encoding === 'scaled-vector'
    ? scaledGrid(codes, codes.base, column.step, column.scale, true, column.notNull())
    : quantisedGrid(codes, codes.base, column.width, column.notNull(), column.unbounded());
}

function matchGrid(column: StoredColumn | null, term: string): Grid | null {
  if (column?.encoding !== 'terms') return null;
  const code = column.dictionary.codeOf(term);
  const codes = code < 0 ? ALL_ZERO : { sliceCount: 1, maxCode: 1n, slice: () => column.termMask(code) };
  return wholeGrid(codes, 0n, 1n, column.notNull());
}
