/**
 * Reads CSV, JSON, Parquet, Arrow and xlsx files into typed batches. Each file is a `Source` of pieces, and is read
 * twice: the first pass profiles every value to decide the columns' types and conventions, the second converts. Text
 * formats yield cells, which are ranges of bytes; Parquet and Arrow yield columns that are typed already. A value is
 * stored exactly or refused, and whatever is skipped or assumed is reported in a notice.
 */
export { loadFiles } from './load-files.ts';
export type { LoadInput, LoadOptions, LoadProgress, LoadReport, ReadOptions } from './options.ts';
