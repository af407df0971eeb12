import type { Database, JobInfo, QueryRequest } from '../core/index.ts';
import { typedErrors } from './errors.ts';
import { type QueryOptions, Rows, type Statement, statementOf } from './query.ts';
import type { Row } from './rows.ts';

type Prepare = (statement: Statement, options?: QueryOptions) => Promise<QueryRequest>;

/** Queries that go on without the caller, and whose results are kept. */
export class Jobs {
  readonly #database: Database;
  readonly #prepare: Prepare;

  constructor(database: Database, prepare: Prepare) {
    this.#database = database;
    this.#prepare = prepare;
  }

  submit(query: Statement | string, options?: QueryOptions): Promise<JobInfo> {
    return typedErrors(async () => this.#database.submitJob(await this.#prepare(statementOf(query), options), options));
  }

  list(options?: QueryOptions): Promise<readonly JobInfo[]> {
    return typedErrors(() => this.#database.listJobs(options));
  }

  show(id: string, options?: QueryOptions): Promise<JobInfo> {
    return typedErrors(() => this.#database.showJob(id, options));
  }

  /** Waits for the job to end. */
  result<R = Row>(id: string, options?: QueryOptions): Rows<R> {
    return new Rows((given) => this.#database.jobResult(id, given), options);
  }

  cancel(id: string, options?: QueryOptions): Promise<JobInfo> {
    return typedErrors(() => this.#database.cancelJob(id, options));
  }
}
