import type { CallOptions, Field, LoadRequest, SqlType } from '../core/index.ts';

/** A file's path, or a stream with the name that messages give it. A stream is kept in a temporary file meanwhile. */
export type LoadInput = string | { readonly name: string; readonly stream: AsyncIterable<Uint8Array> };

/** How to read files. Whatever is left out is worked out from their content. */
export interface ReadOptions {
  /** By column name, in any letter case. */
  readonly types?: readonly (readonly [column: string, type: SqlType])[];
  /** One ASCII character, or `tab`. */
  readonly delimiter?: string;
  /** One ASCII character, or `none`. */
  readonly quote?: string;
  readonly encoding?: string;
  /** The order of a date's parts: `dmy`, `mdy` or `ymd`, or a pattern that shows it, such as `DD/MM/YYYY`. */
  readonly dateFormat?: string;
  readonly decimal?: 'point' | 'comma';
  /** Whether the first row holds the columns' names. */
  readonly header?: boolean;
  /** Lines, or rows of a sheet, to leave out of every file: `1-3,40`. */
  readonly skip?: string;
  /** More spellings of NULL. Unlike the usual ones, they hold in text columns too. */
  readonly nulls?: readonly string[];
  /** Keeps the spaces around unquoted text. */
  readonly keepSpaces?: boolean;
  /** Whether a row of CSV with no values is left out, or loaded as a row of NULLs. */
  readonly blankRows?: 'skip' | 'keep';
  /** A workbook's sheet, by name or by position from 1. */
  readonly sheet?: string;
  /** Rows that cannot be read go to a CSV file at this path, instead of failing the load. */
  readonly rejects?: string;
  readonly onProgress?: (progress: LoadProgress) => void;
  readonly signal?: AbortSignal;
}

export interface LoadOptions extends ReadOptions, CallOptions, Omit<LoadRequest, 'fields'> {}

export interface LoadProgress {
  /** Files are read twice: to decide the types, then to load. */
  readonly phase: 'scan' | 'load';
  /** Of this phase, from 0 to 1. */
  readonly fraction: number;
  readonly rowCount: number;
}

export interface ReadReport {
  readonly rejectedCount: number;
  /** Whatever was skipped, assumed or converted, each as a sentence for the user. */
  readonly notices: readonly string[];
}

export interface LoadReport extends ReadReport {
  readonly outcome: 'created' | 'replaced' | 'appended';
  readonly rowCount: number;
  readonly fields: readonly Field[];
}
