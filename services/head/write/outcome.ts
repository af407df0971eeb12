import type { Catalog, Change } from '../../../packages/catalog/index.ts';
import {
  type Batch,
  type Field,
  type Segment,
  SlicebaseError,
  SqlState,
  type TableSchema,
} from '../../../packages/core/index.ts';
import type { Logger } from '../../../packages/telemetry/index.ts';
import type { QueryContext, Reader, Write, Writer } from '../store.ts';

export interface WriteServices {
  readonly catalog: Catalog;
  readonly reader: Reader;
  readonly writer: Writer;
  readonly log: Logger;
}

/** What a write reads and prepares files with. */
export interface Workbench {
  readonly reader: Reader;
  readonly write: Write;
  readonly context: QueryContext;
}

/** A write whose files are prepared, ready to commit. */
export interface Outcome {
  readonly changes: readonly Change[];
  readonly rowCount: number;
  readonly notices?: readonly string[];
  /** The answer to a RETURNING. */
  readonly returned?: { readonly fields: readonly Field[]; readonly batches: readonly Batch[] } | null;
}

export function appended(table: TableSchema, segments: readonly Segment[]): Outcome {
  return {
    changes: segments.length > 0 ? [{ kind: 'append-segments', table: table.id, segments }] : [],
    rowCount: segments.reduce((total, segment) => total + segment.rowCount, 0),
  };
}

/** The write was planned for a table that has since changed shape. A statement is then bound again. */
export function outdated(name: string): SlicebaseError {
  return new SlicebaseError(
    SqlState.serializationFailure,
    `table "${name}" was altered, renamed, dropped or replaced by another write; nothing was changed, so try again`,
  );
}

export function isOutdated(error: unknown): boolean {
  return error instanceof SlicebaseError && error.code === SqlState.serializationFailure;
}
