import {
  type Batch,
  type Database,
  type Field,
  formatValue,
  type Parameter,
  type QueryEvent,
  rowsOf,
  type Settings,
  type SlicebaseError,
} from '../../packages/core/index.ts';

/** A cell as PostgreSQL prints it. */
export type Cell = string | null;

export interface Answer {
  fields: readonly Field[];
  rows: Cell[][];
  command: string;
  rowCount: number;
  settings?: Partial<Settings>;
  notices?: readonly string[];
}

export async function collect(events: AsyncIterable<QueryEvent>): Promise<Answer> {
  const answer: Answer = { fields: [], rows: [], command: '', rowCount: 0 };
  for await (const event of events) {
    if (event.kind === 'columns') answer.fields = event.fields;
    else if (event.kind === 'done') Object.assign(answer, event);
    else {
      for (const row of rowsOf(event.batch)) {
        answer.rows.push(row.map((value, at) => (value === null ? null : formatValue(answer.fields[at].type, value))));
      }
    }
  }
  return answer;
}

export async function* streamOf<T>(items: Iterable<T>): AsyncGenerator<T> {
  yield* items;
}

/** A connection, as a test wants it: it keeps its settings, and gives answers as text. */
export class Session {
  settings: Partial<Settings> = {};

  constructor(readonly database: Database) {}

  async run(sql: string, parameters?: readonly Parameter[]): Promise<Answer> {
    const answer = await collect(this.database.query({ sql, parameters, settings: this.settings }));
    this.settings = { ...this.settings, ...answer.settings };
    return answer;
  }

  async rows(sql: string, parameters?: readonly Parameter[]): Promise<Cell[][]> {
    return (await this.run(sql, parameters)).rows;
  }

  async value(sql: string): Promise<Cell> {
    return (await this.rows(sql))[0][0];
  }

  /** The error that the statement must fail with. */
  async error(sql: string): Promise<SlicebaseError> {
    const outcome = await this.run(sql).catch((error: SlicebaseError) => error);
    if (outcome instanceof Error) return outcome;
    throw new Error(`expected an error from: ${sql}`);
  }

  load(
    table: string,
    fields: readonly Field[],
    batches: Iterable<Batch>,
    layout?: Parameters<Database['load']>[0]['layout'],
  ): Promise<number> {
    return this.database.load({ table, fields, layout }, streamOf(batches));
  }
}
