import {
  type Batch,
  BIGINT,
  type Column,
  columnRef,
  compareValues,
  LIMITS,
  type NumberColumn,
  type Operation,
  type TaskContext,
  type Value,
  type VectorColumn,
  valueAt,
} from '../../core/index.ts';
import { limitOf, type Measure } from '../rank/index.ts';
import { TopRows } from '../rows/index.ts';
import type { Placement } from './placement.ts';
import type { Finished } from './reduce-parcels.ts';
import { BOUND_COLUMN, type WideSum } from './wide-sums.ts';

type Rank = Extract<Operation, { kind: 'rank' }>;

/** Some rows of one column, or of a run of a split vector's dimensions. */
export interface Gathered {
  readonly position: number;
  readonly firstDimension: number;
  readonly column: Column;
}

export interface RefineWork {
  readonly operation: Rank;
  readonly positions: Column;
  readonly gathered: readonly Gathered[];
  /** What the last refinement gave. */
  readonly best: readonly Batch[];
}

export interface Refined {
  readonly best: readonly Batch[];
  readonly cutoff: readonly Value[] | null;
}

/** How many rows to list at first: enough, as a rule, that one fetch settles the ranking. */
export function shortlistLength({ limit, order }: Rank, isBound: boolean): number {
  if (isBound) return 2 * limit + 8;
  return order.length > 1 ? limit + 8 : limit;
}

/**
 * A segment's rows in the order of the first key, or of its lower bound, ties in storage order. They are refined from
 * the front until the next cannot reach the cutoff, and then no later one can.
 */
export class Shortlist {
  private readonly measure: Measure | null;
  private readonly derived: readonly WideSum[];

  constructor(
    private readonly operation: Rank,
    { rounds }: Placement,
    private readonly bound: Pick<Finished, 'floor' | 'unit'>,
  ) {
    this.measure = rounds.find((round) => round.kind === 'bound')?.measure ?? null;
    this.derived = rounds.flatMap((round) => (round.kind === 'exact' ? round.sum : []));
  }

  get firstLength(): number {
    return shortlistLength(this.operation, this.measure !== null);
  }

  /** What lists so many rows: their derived columns, then the key or its bound, then their positions. */
  listing(limit: number): Rank {
    const order = this.operation.order
      .slice(0, 1)
      .map((key) => (this.measure ? { ...key, expr: columnRef(BIGINT, BOUND_COLUMN), descending: false } : key));
    return {
      kind: 'rank',
      order,
      limit,
      outputs: this.derived.map(({ expr, column }) => columnRef(expr.type, column)),
    };
  }

  /** Whether a listed row may come before the cutoff, given that all before it in the list have been refined. */
  mayReach(listed: Batch, row: number, cutoff: readonly Value[] | null): boolean {
    if (cutoff === null) return true;
    const { order } = this.operation;
    const hasMoreKeys = order.length > 1;
    if (order.length === 0) return false;
    const [key, last] = [valueAt(listed.columns[this.derived.length], row), cutoff[0]];
    if (key === null) return last === null ? hasMoreKeys : order[0].nullsFirst;
    if (last === null) return !order[0].nullsFirst;
    if (!this.measure) return hasMoreKeys && compareValues(key, last) === 0;
    return key === 0n || this.bound.floor + this.bound.unit * Number(key) <= limitOf(this.measure, last).most;
  }

  rowNumbers(listed: Batch): Uint32Array {
    return Uint32Array.from(
      (listed.columns.at(-1) as NumberColumn).values,
      (position) => position % LIMITS.segmentRows,
    );
  }

  refinement(listed: Batch, fetched: readonly Gathered[], best: readonly Batch[]): RefineWork {
    const derived = this.derived.map(({ column: position }, at) => ({
      position,
      firstDimension: 0,
      column: listed.columns[at],
    }));
    return {
      operation: this.operation,
      positions: listed.columns.at(-1) as Column,
      gathered: [...derived, ...fetched],
      best,
    };
  }
}

/** The row path alone decides the answer, from the rows' own values. */
export function refineRows({ operation, positions, gathered, best }: RefineWork, context: TaskContext): Refined {
  const columns = new Map<number, Column>();
  for (const { position, firstDimension, column } of gathered) {
    const isPart =
      column.form === 'vectors' && column.type.kind === 'vector' && column.dimensions < column.type.dimensions;
    columns.set(
      position,
      isPart ? withPart(columns.get(position) as VectorColumn | undefined, column, firstDimension) : column,
    );
  }
  const top = new TopRows(operation, context);
  for (const batch of best) top.add(batch);
  top.addInput({ rowCount: positions.length, column: (at) => columns.get(at) as Column, positions: () => positions });
  context.counters.rowsRefined += positions.length;
  return { cutoff: top.cutoff(), best: top.finish() };
}

function withPart(whole: VectorColumn | undefined, part: VectorColumn, firstDimension: number): VectorColumn {
  const dimensions = part.type.kind === 'vector' ? part.type.dimensions : part.dimensions;
  const filled = whole ?? { ...part, dimensions, values: new Float32Array(part.length * dimensions) };
  for (let row = 0; row < part.length; row++) {
    const values = part.values.subarray(row * part.dimensions, (row + 1) * part.dimensions);
    filled.values.set(values, row * dimensions + firstDimension);
  }
  return filled;
}
