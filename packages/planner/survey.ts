import { liveRowCount, type PackRef, type Segment, type SegmentRead } from '../core/index.ts';

/** One exact column's summaries by ordinal. The bounds are NaN where they are unknown, or too large for a double. */
export interface Zones {
  readonly min: Float64Array;
  readonly max: Float64Array;
  readonly hasNulls: Uint8Array;
}

const surveys = new WeakMap<readonly Segment[], Survey>();

/**
 * One version of a table's segments, as flat arrays by ordinal. A scan of thousands of segments is planned from these,
 * because visiting each one's own objects would take several times as long, nearly all of it waiting for memory.
 */
export class Survey {
  readonly liveRows: Uint32Array;
  readonly columnCounts: Uint32Array;
  readonly packCounts: Uint32Array;
  private readonly zones = new Map<number, Zones>();
  /** The latest read of each segment that has one pack, which the next scan mostly wants again. */
  private readonly reads: SegmentRead[];
  private readonly readConditions: (readonly number[] | undefined)[];

  static of(segments: readonly Segment[]): Survey {
    const survey = surveys.get(segments) ?? new Survey(segments);
    surveys.set(segments, survey);
    return survey;
  }

  private constructor(private readonly segments: readonly Segment[]) {
    const { length } = segments;
    this.liveRows = new Uint32Array(length);
    this.columnCounts = new Uint32Array(length);
    this.packCounts = new Uint32Array(length);
    this.reads = new Array(length);
    this.readConditions = new Array(length);
    segments.forEach((segment, ordinal) => {
      this.liveRows[ordinal] = liveRowCount(segment);
      this.columnCounts[ordinal] = segment.summaries.length;
      this.packCounts[ordinal] = segment.packs.length;
    });
  }

  zonesOf(column: number): Zones {
    const zones = this.zones.get(column) ?? zonesOf(this.segments, column);
    this.zones.set(column, zones);
    return zones;
  }

  read(ordinal: number, packs: readonly PackRef[], conditions: readonly number[]): SegmentRead {
    const { id, rowCount, deletes, summaries } = this.segments[ordinal];
    return { id, rowCount, packs, deletes, ordinal, columnCount: summaries.length, conditions };
  }

  wholeRead(ordinal: number, conditions: readonly number[]): SegmentRead {
    const latest = this.readConditions[ordinal];
    if (!latest || !areSame(latest, conditions)) {
      this.reads[ordinal] = this.read(ordinal, this.segments[ordinal].packs, conditions);
      this.readConditions[ordinal] = conditions;
    }
    return this.reads[ordinal];
  }
}

function zonesOf(segments: readonly Segment[], column: number): Zones {
  const { length } = segments;
  const zones = { min: new Float64Array(length), max: new Float64Array(length), hasNulls: new Uint8Array(length) };
  segments.forEach(({ summaries, rowCount }, ordinal) => {
    const summary = summaries.at(column);
    const [min, max] = [Number(summary?.min ?? Number.NaN), Number(summary?.max ?? Number.NaN)];
    const isKnown = summary && summary.nullCount < rowCount && Number.isSafeInteger(min) && Number.isSafeInteger(max);
    zones.min[ordinal] = isKnown ? min : Number.NaN;
    zones.max[ordinal] = isKnown ? max : Number.NaN;
    zones.hasNulls[ordinal] = Number(summary?.nullCount !== 0);
  });
  return zones;
}

function areSame(a: readonly number[], b: readonly number[]): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}
