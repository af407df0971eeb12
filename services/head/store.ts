import type { CatalogState, Change } from '../../packages/catalog/index.ts';
import type {
  Batch,
  FileId,
  NodeAddress,
  Scan,
  Segment,
  SegmentRead,
  TableSchema,
  Task,
  TaskContext,
  TaskOutputs,
} from '../../packages/core/index.ts';

/** One statement's view of the data, from admission to its last row. */
export interface QueryContext extends TaskContext {
  readonly queryId: string;
  /** The version that it reads. Its files are held until the statement ends. */
  readonly state: CatalogState;
  readonly signal: AbortSignal;
}

/** Reads stored files wherever they are: picks replicas, retries elsewhere, hedges, and adds up the counters. */
export interface Reader {
  /** The scan's partials, each segment's exactly once. A `rows` scan's come in storage order, as they are pulled. */
  scan(scan: Scan, context: QueryContext): AsyncIterable<Batch>;
  /** Lines for EXPLAIN, on the shuffles that the scan would now set out with. */
  describeShuffles(scan: Scan, context: QueryContext): string[];
  /** Groups `items` by a live node that holds each one's files, and runs a task on each group. */
  scatter<Item, T extends Task>(work: Scatter<Item, T>, context: QueryContext): AsyncIterable<Gathered<Item, T>>;
  /** A whole file, checked against the catalog's checksum. */
  readFile(file: FileId, context: QueryContext): Promise<Uint8Array>;
}

export interface Scatter<Item, T extends Task> {
  readonly items: readonly Item[];
  /** The files that an item reads. It runs beside as many of them as it can. */
  files(item: Item): readonly FileId[];
  /** Set when the items are reads of one table's segments, whose nodes can then be remembered. */
  readonly segments?: { readonly table: string; read(item: Item): SegmentRead };
  /** Set when an item costs less than a call does, so that few nodes are better than many. */
  readonly light?: boolean;
  /** Called again, with fewer items or another node, after a failure. */
  task(items: readonly Item[], where: Whereabouts): T;
}

export interface Whereabouts {
  /** The node that is to run the task. */
  readonly node: NodeAddress;
  /** The healthiest of the nodes that the query may still ask for a file. */
  holders(file: FileId): readonly NodeAddress[];
}

export interface Gathered<Item, T extends Task> {
  readonly items: readonly Item[];
  readonly output: TaskOutputs[T['kind']];
}

/** One atomic write. Files are prepared on their replicas first; nothing is visible until `commit`. */
export interface Write {
  /** Cuts rows, which have every column of the table, into segments by its layout, and prepares their packs. */
  addSegments(schema: TableSchema, batches: AsyncIterable<Batch> | Iterable<Batch>): Promise<Segment[]>;
  /** Prepares files on the nodes that their keys hash to. A segment's deletes take its first pack's key. */
  addFiles(files: readonly { readonly key: string; readonly bytes: Uint8Array }[]): Promise<FileId[]>;
  /** Commits the prepared files with the changes. Returns `rowCount`, or the first count if the request is a repeat. */
  commit(
    changes: readonly Change[],
    request?: { readonly id: string | undefined; readonly rowCount: number },
  ): Promise<number>;
}

export interface Writer {
  /** Whatever `body` prepares and does not commit is collected. */
  write<T>(signal: AbortSignal, body: (write: Write) => Promise<T>): Promise<T>;
}
