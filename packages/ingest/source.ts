import type { Column, SqlType } from '../core/index.ts';
import type { Cells } from './cells/cells.ts';
import type { InputFile } from './input/input-file.ts';
import type { ReadOptions } from './options.ts';

/** Lists from Parquet or Arrow, before they become vectors, `text[]` or JSON text. */
export interface ListColumn {
  readonly form: 'lists';
  readonly length: number;
  readonly nulls: Uint8Array | null;
  /** Row `i` holds items `offsets[i]` up to `offsets[i + 1]`. */
  readonly offsets: Uint32Array;
  readonly items: TypedColumn;
}

export type TypedColumn = Column | ListColumn;

/** A row that cannot be loaded. */
export interface BadRow {
  readonly line: number;
  readonly column?: string;
  readonly code: string;
  readonly reason: string;
  /** The flag that would help, as a sentence. */
  readonly advice?: string;
  readonly text: string;
}

/** Some consecutive rows of a file. It is valid until the next piece is asked for. */
export interface Piece {
  readonly rowCount: number;
  /** By position in the source. A column that is absent here is NULL. */
  readonly columns: readonly (Cells | TypedColumn | undefined)[];
  /** Malformed rows, which are not among the others. */
  readonly badRows: readonly BadRow[];
  /** How much of the file has been read, from 0 to 1. */
  readonly fraction: number;
  lineOf(row: number): number;
  textOf(row: number): string;
}

export interface SourceColumn {
  /** Empty when the file gives none. */
  readonly name: string;
  /** Set when the format states it. */
  readonly type?: SqlType;
}

export type Format = 'CSV' | 'JSON' | 'Parquet' | 'Arrow' | 'xlsx';

export interface Source {
  readonly file: InputFile;
  readonly format: Format;
  /** What messages call a position in the file. */
  readonly unit: 'line' | 'row';
  /** In JSON, the list grows during the first pass. */
  readonly columns: readonly SourceColumn[];
  /** Whether its pieces hold cells, whose structure the first pass must check. */
  readonly textual: boolean;
  /** Set when there is no header, so that columns are matched by position. */
  readonly positional?: boolean;
  readonly delimiter?: string;
  /** Columns that are not `wanted` may be left out. */
  pieces(wanted: (column: number) => boolean): AsyncIterable<Piece>;
}

export interface ReadContext {
  readonly options: ReadOptions;
  /** A set, because both passes meet the same things. */
  readonly notices: Set<string>;
  /** Of the table being appended to, in lower case. */
  readonly knownNames: ReadonlySet<string>;
}
