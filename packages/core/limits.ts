export const KiB = 2 ** 10;
export const MiB = 2 ** 20;
export const GiB = 2 ** 30;

/** Rows in one chunk of a bit-vector. */
export const CHUNK_ROWS = 2 ** 16;

/** Every limit that a user can meet. Passing one gets a quick refusal that names it. */
export const LIMITS = {
  statementBytes: 8 * MiB,
  sumTerms: 2000,
  nestingDepth: 200,
  /** In one expression, and in one query, once every alias and WITH query is written out where it is used. */
  expressionNodes: 500_000,
  queryOperators: 20_000,
  groupingSets: 4096,
  /** One regular expression: as written, its Unicode classes, and as compiled. */
  patternLength: 10_000,
  patternClasses: 250,
  patternSteps: 50_000,
  /** How long a cluster's head may match patterns without a pause. Its lease lasts longer. */
  headPatternMs: 1000,
  tableColumns: 4096,
  vectorDimensions: 16_000,
  cellBytes: 16 * MiB,
  /** Of files being loaded: one row of text, one page of Parquet, and the distinct strings of a workbook. */
  rowBytes: 64 * MiB,
  parquetPageBytes: 512 * MiB,
  parquetPageValues: 2 ** 26,
  workbookTextBytes: 512 * MiB,
  numericDigits: 38,
  segmentRows: 2 ** 20,
  /** Segments of wide rows are cut short so that a pack stays near this size. */
  packBytes: 64 * MiB,
  /** The side of a join, or the result of an IN subquery, that is sent to every node. */
  broadcastRows: 4_000_000,
  broadcastBytes: 128 * MiB,
  /** The default for what one query may hold in groups, sorts and joins, in each place that it runs. */
  queryMemoryBytes: 512 * MiB,
  /** The default for how long a statement may run. Loads and submitted jobs may take longer. */
  statementTimeoutMs: 10 * 60_000,
  runningQueries: 32,
  waitingQueries: 256,
  /** How many committed request ids are remembered, so that a retry applies once. */
  rememberedRequests: 10_000,
  /** Raw bit-vectors: the size of one, how many one call may store or delete, and the ranges in a query. */
  bitmapBytes: 256 * MiB,
  bitmapsPerWrite: 100_000,
  bitmapRanges: 1000,
  partitionsPerWrite: 10_000,
  /** Jobs that are kept, ended or not; how long one may run; how long its result is kept, and its size. */
  jobs: 10_000,
  jobRequestBytes: 256 * KiB,
  jobTimeoutMs: 24 * 3_600_000,
  jobRetentionMs: 24 * 3_600_000,
  jobResultBytes: 4 * GiB,
  /** One message from a client, on any port. */
  requestBytes: 64 * MiB,
  requestIdLength: 128,
  /** Open at once, on each of the HTTP and PostgreSQL ports. */
  connections: 1000,
  /** Prepared statements, and portals, that one PostgreSQL connection may hold. */
  preparedStatements: 10_000,
  /** What the console shows of a result: rows, columns, one cell, and all cells together. A download has it all. */
  consoleRows: 10_000,
  consoleColumns: 200,
  consoleCellLength: 1000,
  consoleCharacters: 8_000_000,
  /** Between processes: one task, or one task's answer. */
  messageBytes: 1 * GiB,
} as const;
