import { type Column, type TaskContext, takeColumn, valueAt } from '../../../../packages/core/index.ts';
import {
  compareDirected,
  type Direction,
  evaluate,
  GroupTable,
  type Input,
  sortedRows,
} from '../../../../packages/scalar/index.ts';
import type { Frame, WindowCall } from '../../../../packages/sql/index.ts';

/** A cut of sorted places into runs of equal keys. */
export class Runs {
  /** Each place's run. */
  readonly of: Uint32Array;
  /** Each run's first place, and then the number of places. */
  readonly starts: number[] = [];

  constructor(keys: readonly Column[], rows: Uint32Array) {
    const ids = keys.length > 0 ? new GroupTable(keys.map(({ type }) => type)).assign(keys, rows.length) : null;
    this.of = rows.map((row, place) => {
      if (place === 0 || ids?.[row] !== ids?.[rows[place - 1]]) this.starts.push(place);
      return this.starts.length - 1;
    });
    this.starts.push(rows.length);
  }

  start(place: number): number {
    return this.starts[this.of[place]];
  }

  end(place: number): number {
    return this.starts[this.of[place] + 1];
  }
}

/** The rows in a window's order. A place is a row's number in that order. */
export class Ordering {
  readonly rows: Uint32Array;
  readonly partitions: Runs;
  readonly peers: Runs;
  private readonly frame: Frame;
  private readonly starts?: Uint32Array;
  private readonly ends?: Uint32Array;

  constructor({ partition, order, frame }: WindowCall, input: Input, context: TaskContext) {
    const keys = [...partition.map((expr) => ({ expr, descending: false, nullsFirst: false })), ...order].map(
      ({ expr, ...direction }) => ({ column: evaluate(expr, input), ...direction }),
    );
    const columns = keys.map(({ column }) => column);
    this.rows = sortedRows(keys, input.rowCount, () => context.checkpoint());
    this.partitions = new Runs(columns.slice(0, partition.length), this.rows);
    this.peers = order.length > 0 ? new Runs(columns, this.rows) : this.partitions;
    this.frame = frame;
    const [key, start, end] = (frame.range ?? []).map((expr) => takeColumn(evaluate(expr, input), this.rows));
    if (key && Number.isFinite(frame.start)) this.starts = this.firstPlaces(key, start, order[0], 0);
    if (key && Number.isFinite(frame.end)) this.ends = this.firstPlaces(key, end, order[0], 1);
  }

  /** The frame is the places from its start up to its end. Neither falls as the place rises. */
  frameStart(place: number): number {
    return this.starts?.[place] ?? this.bound(place, this.frame.start);
  }

  frameEnd(place: number): number {
    return Math.max(this.ends?.[place] ?? this.bound(place, this.frame.end + 1), this.frameStart(place));
  }

  /** For each place, the first in its partition whose key has reached its bound (0), or passed it (1). */
  private firstPlaces(key: Column, bounds: Column, direction: Direction, order: 0 | 1): Uint32Array {
    let at = 0;
    return this.rows.map((_, place) => {
      const bound = valueAt(bounds, place);
      at = Math.max(at, this.partitions.start(place));
      while (at < this.partitions.end(place) && compareDirected(valueAt(key, at), bound, direction) < order) at++;
      return at;
    });
  }

  /** The first place of the row, or of the group of peers, that lies `offset` on, kept within the partition. */
  private bound(place: number, offset: number): number {
    const { starts, of } = this.peers;
    const target =
      this.frame.unit === 'rows' ? place + offset : starts[clamp(of[place] + offset, 0, starts.length - 1)];
    return clamp(target, this.partitions.start(place), this.partitions.end(place));
  }
}

function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}
