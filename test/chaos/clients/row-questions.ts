import { createHash } from 'node:crypto';
import type { QueryRequest } from '../../../packages/core/index.ts';
import type { Dice } from '../../simulation/dice.ts';
import { type Cell, collect } from '../../support/session.ts';
import type { Sighting } from '../check/history.ts';
import { type Account, type Accounts, cellsOf, type Row, type Rows, type TableName } from './accounts.ts';
import type { Question } from './caller.ts';

/** A query, and what its rows say of the registers. */
export interface Inquiry {
  readonly kind: string;
  readonly request: QueryRequest;
  interpret(rows: readonly Cell[][]): Sighting[];
}

type Table = readonly (readonly unknown[])[];

const TOP = 5;

export function asked({ kind, request, interpret }: Inquiry): Question {
  return {
    kind,
    detail: request.sql,
    run: async (database, options) => interpret((await collect(database.query(request, options))).rows),
  };
}

export function randomInquiry(accounts: Accounts, account: Account, dice: Dice): Inquiry {
  const [x, y] = [dice.between(1, 999), dice.between(1, 999)];
  const inquiries = [
    () => totals(accounts, account.table, dice),
    () => listing(account, dice.between(1, 50)),
    () => ranking('top-k', account, `${x} * a - ${y} * b`, ({ a, b }) => x * a - y * b),
    () => ranking('top-k across groups', account, `${x} * a + ${y} * d - id`, ({ a, d, id }) => x * a + y * d - id),
    () => {
      const distance = ({ b, c }: Row): number => Math.abs(b - x) + Math.abs(c - y);
      return ranking('nearest across groups', account, `abs(b - ${x}) + abs(c - ${y})`, distance);
    },
  ];
  return (dice.chance(0.25) ? inquiries[0] : dice.pick(inquiries))();
}

/** Sees every account of a table at once, so it also shows whether the read was of one moment. */
export function totals(accounts: Accounts, table: TableName, dice: Dice): Inquiry {
  const sql = `SELECT account, count(*), sum(id), sum(a + b), sum(c + d), sum(b * c) FROM ${table} GROUP BY account`;
  const terms: ((row: Row) => number)[] = [() => 1, (r) => r.id, (r) => r.a + r.b, (r) => r.c + r.d, (r) => r.b * r.c];
  const sums = (rows: Rows): number[] => terms.map((term) => rows.reduce((sum, row) => sum + term(row), 0));
  const aggregation = dice.pick(['auto', 'slice_map', 'group_tree', 'tree'] as const);
  return {
    kind: 'totals',
    request: { sql, settings: { aggregation } },
    interpret(groups) {
      const own = accounts.all.filter((account) => account.table === table);
      const stray = groups.find(([key]) => !own.some(({ number }) => String(number) === key));
      if (stray) throw new Error(`no one wrote the group ${stray}`);
      return own.map((account) => {
        const seen = groups.filter(([key]) => key === String(account.number));
        return sighting(account, seen, (rows) => (rows.length === 0 ? [] : [[account.number, ...sums(rows)]]));
      });
    },
  };
}

/** Every cell of one row in `step`. */
export function listing(account: Account, step: number): Inquiry {
  const sql = `SELECT * FROM ${account.table} WHERE account = ${account.number} AND id % ${step} = 0 ORDER BY id`;
  const model = (rows: Rows): Table =>
    rows
      .filter(({ id }) => id % step === 0)
      .sort((x, y) => x.id - y.id)
      .map((row) => cellsOf(account, row));
  return { kind: 'rows', request: { sql }, interpret: (rows) => [sighting(account, rows, model)] };
}

/** Only the scores, since the model does not know the storage order that breaks ties. */
function ranking(kind: string, account: Account, score: string, scoreOf: (row: Row) => number): Inquiry {
  const sql = `SELECT ${score} FROM ${account.table} WHERE account = ${account.number} ORDER BY 1 LIMIT ${TOP}`;
  const model = (rows: Rows): Table =>
    Array.from(Float64Array.from(rows, scoreOf).sort().subarray(0, TOP), (value) => [value]);
  return { kind, request: { sql }, interpret: (rows) => [sighting(account, rows, model)] };
}

function sighting({ rows: register }: Account, seen: Table, model: (rows: Rows) => Table): Sighting<Rows> {
  return { register, answer: digest(seen), view: (rows) => digest(model(rows)) };
}

/** A short answer as it is, and a long one as its length and hash. */
export function digest(table: Table): string {
  const text = table.join(' | ');
  return text.length <= 100 ? text : `${table.length} rows, ${createHash('sha1').update(text).digest('base64')}`;
}
