import type { Table as ArrowTable } from 'apache-arrow';
import {
  type ClusterStatus,
  type Database,
  type NearestRequest,
  type QueryEvent,
  type QueryRequest,
  Session,
  transactionControl,
} from '../core/index.ts';
import { BitVectors } from './bit-vectors.ts';
import { checkOptionNames, invalid, typedErrors, wellFormed } from './errors.ts';
import { Jobs } from './jobs.ts';
import {
  arrowInput,
  type FileLoadOptions,
  type LoadOptions,
  type LoadResult,
  loadInputs,
  loadObjects,
} from './loading.ts';
import { type Input, isNumberList, parameterOf } from './parameters.ts';
import { type Column, columnsOf, Query, type QueryOptions, Rows, type Statement } from './query.ts';
import { type KnnOptions, knnStatement, type TopKOptions, topKStatement } from './ranking.ts';
import type { Row } from './rows.ts';

export interface NearestOptions extends Omit<NearestRequest, 'points' | 'metric' | 'select'> {
  readonly points: readonly ArrayLike<number>[];
  /** By default, `euclidean`. */
  readonly metric?: NearestRequest['metric'];
  /** Columns to return for each neighbour. */
  readonly select?: readonly string[];
  readonly signal?: AbortSignal;
}

export interface TableDescription {
  readonly name: string;
  readonly columns: readonly Column[];
  readonly rowCount: number;
  readonly sizeBytes: number;
}

/** A data folder or a cluster. Calls may overlap freely; what a `SET` changes holds for all later ones. */
export class Client {
  readonly bitmaps: BitVectors;
  readonly jobs: Jobs;
  readonly #database: Database;
  readonly #session: Session;

  constructor(database: Database) {
    this.#database = database;
    this.#session = new Session(database);
    this.bitmaps = new BitVectors(database);
    this.jobs = new Jobs(database, (statement, options) => this.#prepare(statement, options));
  }

  /** One statement, as a tagged template. Its values are always parameters, and never part of its text. */
  readonly sql = <R = Row>(strings: TemplateStringsArray, ...values: readonly Input[]): Query<R> => {
    if (!Array.isArray(strings?.raw))
      throw invalid('write sql`SELECT ...`, with no parentheses, or call query(text, values)');
    // A part with an escape that JavaScript does not know has only its raw form.
    const parts = strings.raw.map((raw, index) => (index === 0 ? '' : `$${index}`) + (strings[index] ?? raw));
    return this.query(parts.join(''), values);
  };

  /** One statement, with `$1`, `$2` where the values stand. */
  query<R = Row>(text: string, values: readonly Input[] = [], options?: QueryOptions): Query<R> {
    return new Query(text, values, (given) => this.#run({ text, values }, given), options);
  }

  /** The `k` rows with the best weighted sum, each with its `score`. */
  topK<R = Row>(options: TopKOptions): Query<R & { score: number | bigint | string | null }> {
    const { text, values } = topKStatement(options);
    return this.query(text, values, { signal: options.signal });
  }

  /** The `k` rows nearest to a point, each with its `distance`. */
  knn<R = Row>(options: KnnOptions): Query<R & { distance: number | bigint | string | null }> {
    const { text, values } = knnStatement(options);
    return this.query(text, values, { signal: options.signal });
  }

  /** The neighbours of many points in one pass: rows of `point`, `distance` and `select`, or of `point` and `label`. */
  nearest<R = Row>({ points, metric = 'euclidean', select = [], signal, ...rest }: NearestOptions): Rows<R> {
    checkOptionNames<Partial<NearestOptions>>('nearest', rest, [
      'table',
      'columns',
      'points',
      'k',
      'metric',
      'select',
      'where',
      'label',
      'signal',
    ]);
    const request = { ...rest, metric, select, points: points.map((point) => Float64Array.from(point)) };
    return new Rows((given) => this.#database.nearest(request, given), { signal });
  }

  /** Makes the table, or appends to it: every row, or none. */
  load(table: string, rows: Iterable<object> | AsyncIterable<object>, options: LoadOptions = {}): Promise<LoadResult> {
    return typedErrors(() => loadObjects(this.#database, table, rows, options));
  }

  /** As `load`, from an Arrow table or the bytes of an Arrow file or stream. */
  loadArrow(table: string, data: ArrowTable | Uint8Array, options: LoadOptions = {}): Promise<LoadResult> {
    return typedErrors(() => loadInputs(this.#database, table, [arrowInput(data)], options));
  }

  /** As `slicebase load`. The files are read in this process, wherever the database is. */
  loadFiles(table: string, paths: string | readonly string[], options: FileLoadOptions = {}): Promise<LoadResult> {
    return typedErrors(() => loadInputs(this.#database, table, typeof paths === 'string' ? [paths] : paths, options));
  }

  async tables(options?: QueryOptions): Promise<TableDescription[]> {
    const tables = await typedErrors(() => this.#database.tables(options));
    return tables.map(({ name, columns, rowCount, sizeBytes }) => ({
      name,
      columns: columnsOf(columns),
      rowCount,
      sizeBytes,
    }));
  }

  status(options?: QueryOptions): Promise<ClusterStatus> {
    return typedErrors(() => this.#database.status(options));
  }

  /** Lets go of the folder's lock and threads, or of the connections. */
  close(): Promise<void> {
    return typedErrors(() => this.#database.close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async *#run(statement: Statement, options: QueryOptions): AsyncIterable<QueryEvent> {
    const request = await this.#prepare(statement, options);
    // The session sees neither loads nor the calls still under way, so it cannot vouch for a ROLLBACK. The head refuses it.
    yield* (transactionControl(request.sql) ? this.#database : this.#session).query(request, options);
  }

  async #prepare({ text, values }: Statement, options?: QueryOptions): Promise<QueryRequest> {
    const sql = wellFormed(text);
    let parameters = Array.from(values, (value, index) => parameterOf(value, index));
    // Only the statement can tell whether an array of numbers is meant as a vector.
    if (values.some(isNumberList)) {
      const known = parameters.map(({ type }) => type);
      const { parameterTypes } = await this.#database.describe(sql, known, options);
      parameters = values.map((value, index) => parameterOf(value, index, parameterTypes[index]));
    }
    return { sql, parameters, settings: this.#session.settings };
  }
}
