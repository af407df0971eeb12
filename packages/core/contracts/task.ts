import type { Batch } from '../data/batch.ts';
import type { AggregateCall, Expr, SortKey } from './expression.ts';
import type { Settings } from './settings.ts';
import type { SegmentShuffle, ShuffleTask } from './shuffle.ts';
import type { FileId, NodeId, Segment } from './table.ts';

/** What a scan makes of the rows that pass its filter. */
export type Operation =
  /** The outputs of the first `limit` rows, in storage order. */
  | { readonly kind: 'rows'; readonly outputs: readonly Expr[]; readonly limit: number | null }
  /** A row for each group: its keys, then states that the head merges. */
  | { readonly kind: 'aggregate'; readonly keys: readonly Expr[]; readonly aggregates: readonly AggregateCall[] }
  /** The first `limit` rows by `order`, ties in storage order: their outputs, then sort keys, then position. */
  | {
      readonly kind: 'rank';
      readonly order: readonly SortKey[];
      readonly limit: number;
      readonly outputs: readonly Expr[];
    }
  /** For each distance, the rows that `rank` gives in its ascending order, with the distance's index as a last column. */
  | {
      readonly kind: 'nearest';
      readonly distances: readonly Expr[];
      readonly limit: number;
      readonly outputs: readonly Expr[];
    };

/** One segment of a scan, with only the packs that the scan reads. */
export interface SegmentRead extends Pick<Segment, 'id' | 'rowCount' | 'packs' | 'deletes'> {
  /** The segment's place among its table's segments. */
  readonly ordinal: number;
  /** How many of the table's columns the segment was built with. */
  readonly columnCount: number;
  /** The scan's conditions, by index, that pruning could not settle. The others hold for every row here. */
  readonly conditions: readonly number[];
  /** Only these rows, start up to end, so that a result comes in pieces or threads share the work. Starts on a chunk. */
  readonly window?: readonly [number, number];
  /** Without it, the node that is sent the scan borrows the columns that it lacks. */
  readonly shuffle?: SegmentShuffle;
}

/** A read of one table. A task is a scan of the segments that one node, or one thread, is to answer. */
export interface Scan {
  readonly kind: 'scan';
  /** A row passes when all of them are true. */
  readonly conditions: readonly Expr[];
  readonly operation: Operation;
  /** In storage order. */
  readonly segments: readonly SegmentRead[];
  /** Constants, by column position, for columns that some of the segments are older than. */
  readonly defaults: Readonly<Record<number, Expr>>;
}

export function operationExprs(operation: Operation): Expr[] {
  switch (operation.kind) {
    case 'rows':
      return [...operation.outputs];
    case 'rank':
      return [...operation.outputs, ...operation.order.map((key) => key.expr)];
    case 'nearest':
      return [...operation.outputs, ...operation.distances];
    case 'aggregate': {
      const operands = operation.aggregates.flatMap((call) => [call.operand, call.filter]);
      return [...operation.keys, ...operands.filter((expr) => expr !== null)];
    }
  }
}

/** Raw bit-vectors that one node holds: for each inner list, the OR of its files. */
export interface BitmapTask {
  readonly kind: 'bitmaps';
  readonly unions: readonly (readonly FileId[])[];
  /** Answers with the AND of the unions alone. Set when this node holds all of every one. */
  readonly intersect?: boolean;
}

export type Task = Scan | BitmapTask | ShuffleTask;

/** The nodes that a task's shuffles wait on. One may come more than once. */
export function sitesOf(task: Task): NodeId[] {
  return task.kind === 'scan' ? task.segments.flatMap(({ shuffle }) => shuffle?.sites.map(({ id }) => id) ?? []) : [];
}

/** The totals of EXPLAIN ANALYZE. */
export interface Counters {
  segmentsRead: number;
  segmentsSkipped: number;
  slicesRead: number;
  rowsRefined: number;
  shuffledBytes: number;
  estimatedShuffledBytes: number;
  cacheHits: number;
  retries: number;
}

export function zeroCounters(): Counters {
  return {
    segmentsRead: 0,
    segmentsSkipped: 0,
    slicesRead: 0,
    rowsRefined: 0,
    shuffledBytes: 0,
    estimatedShuffledBytes: 0,
    cacheHits: 0,
    retries: 0,
  };
}

export function addCounters(total: Counters, more: Readonly<Counters>): void {
  for (const name of Object.keys(total) as (keyof Counters)[]) total[name] += more[name];
}

/** What each kind of task answers. */
export interface TaskOutputs {
  /** Partials, to be merged; a `rows` scan's come in storage order. */
  scan: readonly Batch[];
  /** Portable Roaring, one for each union. */
  bitmaps: readonly Uint8Array[];
  shuffle: unknown;
}

export interface TaskResult<T extends Task = Task> {
  readonly output: TaskOutputs[T['kind']];
  readonly counters: Counters;
}

/** What the code that runs a task, or merges its answers, is given. */
export interface TaskContext {
  readonly settings: Settings;
  readonly counters: Counters;
  /** Throws once the query is cancelled or out of time. Cheap: long loops call it once a chunk or so. */
  checkpoint(): void;
}
