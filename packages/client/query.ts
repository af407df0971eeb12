import { asError, declaredTypeName, type Field, type QueryEvent } from '../core/index.ts';
import { checkOptionNames } from './errors.ts';
import type { Input } from './parameters.ts';
import { distinctNames, objectsOf, type Row } from './rows.ts';

export interface QueryOptions {
  /** Stops the work on the server too. The call then fails with 57014. */
  readonly signal?: AbortSignal;
  /** Makes a write safe to repeat: it applies once, however often it is sent with this id. */
  readonly requestId?: string;
}

export interface Column {
  /** Its key in each row. */
  readonly name: string;
  /** As SQL spells it. */
  readonly type: string;
}

export interface Result<R = Row> {
  readonly rows: R[];
  readonly columns: readonly Column[];
  /** Rows returned or changed. */
  readonly rowCount: number;
  /** Such as `SELECT`, `INSERT` or `CREATE TABLE`. */
  readonly command: string;
  readonly notices: readonly string[];
}

type Start = (options: QueryOptions) => AsyncIterable<QueryEvent>;

export function columnsOf(fields: readonly Field[]): Column[] {
  return distinctNames(fields).map((name, index) => ({ name, type: declaredTypeName(fields[index]) }));
}

/** An answer not yet asked for. Await it for all its rows, or iterate it to take them as they come. */
export class Rows<R = Row> implements PromiseLike<Result<R>>, AsyncIterable<R> {
  readonly #start: Start;
  readonly #options: QueryOptions;
  #result: Promise<Result<R>> | undefined;

  constructor(start: Start, options: QueryOptions = {}) {
    this.#start = start;
    this.#options = options;
  }

  /** The same, with a signal or a request id. */
  with(options: QueryOptions): Rows<R> {
    return new Rows(this.#start, { ...this.#options, ...options });
  }

  /** Runs it once, however often it is awaited. */
  // biome-ignore lint/suspicious/noThenProperty: being awaited is what runs it.
  then<Next = Result<R>, Recovered = never>(
    onResult?: ((result: Result<R>) => Next | PromiseLike<Next>) | null,
    onError?: ((error: unknown) => Recovered | PromiseLike<Recovered>) | null,
  ): Promise<Next | Recovered> {
    this.#result ??= this.#collect();
    return this.#result.then(onResult, onError);
  }

  catch<Recovered>(onError: (error: unknown) => Recovered | PromiseLike<Recovered>): Promise<Result<R> | Recovered> {
    return this.then(undefined, onError);
  }

  /** Runs it anew, no faster than the rows are taken. Leaving the loop stops it. */
  async *[Symbol.asyncIterator](): AsyncIterator<R> {
    let names: string[] = [];
    for await (const event of this.#events()) {
      if (event.kind === 'columns') names = distinctNames(event.fields);
      else if (event.kind === 'rows') yield* objectsOf(event.batch, names) as R[];
    }
  }

  async #collect(): Promise<Result<R>> {
    const result = {
      rows: [] as R[],
      columns: [] as Column[],
      rowCount: 0,
      command: '',
      notices: [] as readonly string[],
    };
    for await (const event of this.#events()) {
      if (event.kind === 'columns') result.columns = columnsOf(event.fields);
      else if (event.kind === 'done') {
        Object.assign(result, { rowCount: event.rowCount, command: event.command, notices: event.notices ?? [] });
      } else {
        const names = result.columns.map(({ name }) => name);
        for (const row of objectsOf(event.batch, names)) result.rows.push(row as R);
      }
    }
    return result;
  }

  async *#events(): AsyncIterable<QueryEvent> {
    try {
      checkOptionNames('a query', this.#options, ['signal', 'requestId']);
      yield* this.#start(this.#options);
    } catch (thrown) {
      throw asError(thrown);
    }
  }
}

/** One statement and its values. It may also be submitted as a job, or serve as the condition of `topK` or `knn`. */
export class Query<R = Row> extends Rows<R> {
  constructor(
    /** With `$1`, `$2` where the values stand. */
    readonly text: string,
    readonly values: readonly Input[],
    start: Start,
    options?: QueryOptions,
  ) {
    super(start, options);
  }
}

export type Statement = Pick<Query<unknown>, 'text' | 'values'>;

export function statementOf(statement: Statement | string): Statement {
  return typeof statement === 'string' ? { text: statement, values: [] } : statement;
}
