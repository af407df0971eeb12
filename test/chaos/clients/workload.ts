import { setTimeout as sleep } from 'node:timers/promises';
import { newId } from '../../../packages/core/index.ts';
import { Dice } from '../../simulation/dice.ts';
import { eventually } from '../../support/eventually.ts';
import { collect } from '../../support/session.ts';
import type { TestProcess } from '../../support/test-process.ts';
import type { Stage } from '../stage/stage.ts';
import { type Account, Accounts, TABLES, type TableName } from './accounts.ts';
import { bitVectorChange, getBitVectors, queryBitVectors } from './bit-vectors.ts';
import { Caller, type Question } from './caller.ts';
import { LARGE_LOAD_ROWS, load, rowChange } from './row-changes.ts';
import { asked, listing, randomInquiry, totals } from './row-questions.ts';

const ARCHIVE_ROWS = 1000;
const WRITERS_TABLES: readonly TableName[] = ['plain', 'plain', 'plain', 'keyed', 'keyed'];
/** How many times longer than the others the client that submits jobs rests. */
const JOB_REST = 8;

interface Job {
  readonly result: Question;
  readonly startMs: number;
  readonly endMs: number;
}

/** Five writers that also read, a reader tied to each head, and a client that submits jobs. */
export class Workload {
  private readonly accounts: Accounts;
  /** Each writer's present account. */
  private readonly open: Account[];
  private readonly jobs: Job[] = [];
  private readonly abandoned = new AbortController();
  private readonly loops: Promise<void>[] = [];
  private isStopping = false;

  constructor(
    private readonly stage: Stage,
    private readonly dice: Dice,
    /** The mean rest between one client's calls. */
    private readonly paceMs: number,
  ) {
    this.accounts = new Accounts(stage.history);
    this.open = WRITERS_TABLES.map((table) => this.accounts.open(table));
  }

  /** Makes the tables, fills the archive, and makes sure that a large load does go through a worker. */
  async prepare(): Promise<void> {
    const { operator } = this.stage;
    for (const [name, definition] of Object.entries(TABLES)) {
      await eventually(() => collect(operator.query({ sql: `CREATE TABLE IF NOT EXISTS ${name} ${definition}` })));
    }
    await this.fill(this.accounts.open('archive'), ARCHIVE_ROWS);
    await this.fill(this.accounts.open('plain'), LARGE_LOAD_ROWS);
    const pages = this.stage
      .processes('worker')
      .map(async ({ http }) => (await fetch(`http://${http}/metrics`)).text());
    if (!(await Promise.all(pages)).join().includes('kind="build"')) throw new Error('no worker built the large load');
  }

  async start(): Promise<void> {
    const { heads } = this.stage.cluster;
    for (const seat of this.open.keys()) {
      const writer = await this.caller(`writer-${seat + 1}`, seat % 2 === 0 ? heads : heads.toReversed());
      this.repeat(writer, 1, () => (writer.dice.chance(0.2) ? this.read(writer) : this.write(writer, seat)));
    }
    for (const [index, head] of heads.entries()) {
      const reader = await this.caller(`reader-${index + 1}`, [head]);
      this.repeat(reader, 1, () => this.read(reader));
    }
    const submitter = await this.caller('submitter', heads);
    this.repeat(submitter, JOB_REST, () => this.submit(submitter));
  }

  /** Waits for the calls under way. */
  async stop(): Promise<void> {
    this.isStopping = true;
    await Promise.all(this.loops);
  }

  abandon(): Promise<void> {
    this.abandoned.abort();
    return this.stop();
  }

  /** Reads every row, bit-vector and job result once more. */
  async readEverything(): Promise<void> {
    const { history, cluster } = this.stage;
    const auditor = await this.caller('auditor', cluster.heads);
    const tables = (Object.keys(TABLES) as TableName[]).map((table) => totals(this.accounts, table, this.dice));
    const listings = this.accounts.all.map((account) => listing(account, 1));
    for (const question of [...[...tables, ...listings].map(asked), ...this.accounts.all.map(getBitVectors)]) {
      const startMs = history.nowMs();
      const result = await auditor.insist(question);
      if ('value' in result) auditor.record(question, result.value, startMs, history.nowMs());
      else return;
    }
    for (const { result, startMs, endMs } of this.jobs) {
      const again = await auditor.insist(result);
      if ('value' in again) auditor.record({ ...result, kind: 'kept job result' }, again.value, startMs, endMs);
      else return;
    }
  }

  private async fill(account: Account, rowCount: number): Promise<void> {
    const { operator, history } = this.stage;
    const rows = this.accounts.newRows(rowCount, () => this.dice.between(0, 999));
    const { run, ...change } = load(account, rows);
    const [requestId, startMs] = [newId(), history.nowMs()];
    const counts = [await eventually(() => run(operator, { requestId }))];
    const span = { client: 'operator', startMs, endMs: history.nowMs() };
    account.rows.writes.push({ ...change, ...span, counts, outcome: 'acknowledged' });
  }

  private async caller(name: string, heads: readonly TestProcess[]): Promise<Caller> {
    const dice = new Dice(this.dice.between(0, 2 ** 30));
    // Some give up at once, and so meet the errors that a patient client hides.
    const database = await this.stage.connect('clients', heads, { failoverMs: dice.pick([0, 2000, 15_000]) });
    return new Caller(name, database, this.stage.history, dice, this.abandoned.signal);
  }

  private repeat({ dice }: Caller, rests: number, step: () => Promise<void>): void {
    const loop = async (): Promise<void> => {
      while (!this.isStopping) {
        await step();
        await sleep(dice.fraction() * 2 * rests * this.paceMs);
      }
    };
    this.loops.push(loop());
  }

  private async write(writer: Caller, seat: number): Promise<void> {
    const account = this.open[seat];
    const isSettled = writer.dice.chance(0.2)
      ? await writer.write(account.bitVectors, bitVectorChange(account, writer.dice))
      : await writer.write(account.rows, rowChange(this.accounts, account, writer.dice));
    if (!isSettled) this.open[seat] = this.accounts.open(account.table);
  }

  private read(reader: Caller): Promise<void> {
    const { dice } = reader;
    const account = dice.pick(dice.chance(0.8) ? this.open : this.accounts.all.filter((a) => a.table !== 'archive'));
    if (dice.chance(0.2)) return reader.read(dice.pick([getBitVectors, queryBitVectors])(account));
    return reader.read(asked(randomInquiry(this.accounts, account, dice)));
  }

  /** A job that has been accepted must give its result in the end, from a state between then and its submission. */
  private async submit(submitter: Caller): Promise<void> {
    const { history, dice } = submitter;
    const { request, interpret } = randomInquiry(this.accounts, dice.pick(this.open), dice);
    const startMs = history.nowMs();
    const job = await submitter.insist(
      { kind: 'submit', detail: request.sql, run: (database, options) => database.submitJob(request, options) },
      newId(),
    );
    if ('code' in job) return;
    const result: Question = {
      kind: 'job',
      detail: request.sql,
      run: async (database, options) => interpret((await collect(database.jobResult(job.value.id, options))).rows),
    };
    const first = await submitter.insist(result);
    if ('code' in first) return;
    submitter.record(result, first.value, startMs, history.nowMs());
    this.jobs.push({ result, startMs, endMs: history.nowMs() });
  }
}
