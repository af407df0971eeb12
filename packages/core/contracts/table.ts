import type { Field } from '../data/types.ts';
import type { Value } from '../data/value.ts';

/** Names an immutable stored file: 32 random hex digits. Nothing that a user types becomes a path. */
export type FileId = string;

export type NodeId = string;

/** The `n` of `varchar(n)`, `char(n)` or `timestamp(n)`. It binds what is written, and is no part of the values' type. */
export interface SizeLimit {
  readonly kind: 'varchar' | 'char' | 'timestamp';
  readonly size: number;
}

/** A column is known by its position, which never changes. */
export interface TableColumn extends Field {
  readonly notNull: boolean;
  /** What an INSERT that omits the column stores, and what segments older than the column read as. */
  readonly defaultValue: Value;
  /** For `DEFAULT now()`: a write that omits the column stores its own time, and only older segments read `defaultValue`. */
  readonly defaultsToNow?: true;
  readonly sizeLimit?: SizeLimit;
}

export interface TableLayout {
  readonly segmentRows: number;
  /** 0 keeps all columns in one pack. */
  readonly columnsPerGroup: number;
  readonly sortBy: readonly number[];
  readonly partitionBy: readonly number[];
}

export interface TableSchema {
  /** Random, so that a table dropped and made again is another table. */
  readonly id: string;
  readonly name: string;
  readonly columns: readonly TableColumn[];
  /** Empty when there is none. */
  readonly primaryKey: readonly number[];
  readonly layout: TableLayout;
}

export interface Table extends TableSchema {
  /** In storage order. */
  readonly segments: readonly Segment[];
}

/** Describes every row that the segment was built with, deleted or not. */
export interface ColumnSummary {
  /** Bounds in `compareValues` order. Null where unknown: no values, long text, arrays and vectors. */
  readonly min: Value;
  readonly max: Value;
  readonly nullCount: number;
  readonly encoding: string;
  /** Slices for each value, or for each dimension of a vector. */
  readonly sliceCount: number;
  readonly sizeBytes: number;
}

/** One column group of a segment. */
export interface PackRef {
  readonly file: FileId;
  /** Holds columns `firstColumn` up to `endColumn`. */
  readonly firstColumn: number;
  readonly endColumn: number;
  /** Set when the pack holds only these dimensions, start up to end, of its one vector column. */
  readonly dimensions?: readonly [number, number];
}

export interface Segment {
  readonly id: string;
  /** Deleted rows included. */
  readonly rowCount: number;
  readonly packs: readonly PackRef[];
  /** By column position. Columns added after the segment was built have none. */
  readonly summaries: readonly ColumnSummary[];
  /** A bit-vector file of the deleted rows. */
  readonly deletes: { readonly file: FileId; readonly rowCount: number } | null;
}

export function liveRowCount(segment: Segment): number {
  return segment.rowCount - (segment.deletes?.rowCount ?? 0);
}

export function filesOf(segment: Pick<Segment, 'packs' | 'deletes'>): FileId[] {
  const packs = segment.packs.map((pack) => pack.file);
  return segment.deletes ? [...packs, segment.deletes.file] : packs;
}

/** What the catalog knows of a file. */
export interface StoredFile {
  readonly id: FileId;
  /** The name that the ring hashes. Files that are read together share one, and so share nodes. */
  readonly key: string;
  readonly sizeBytes: number;
  /** CRC-32 of the whole file. */
  readonly checksum: number;
  /** Where the file is, which may not yet be where the ring wants it. */
  readonly nodes: readonly NodeId[];
}
