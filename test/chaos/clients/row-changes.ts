import { BIGINT, batchOf } from '../../../packages/core/index.ts';
import type { Dice } from '../../simulation/dice.ts';
import { collect, streamOf } from '../../support/session.ts';
import { type Account, type Accounts, COLUMNS, cellsOf, type Row, type Rows } from './accounts.ts';
import { type Change, latest } from './caller.ts';

/** Enough that the head hands the segment to a worker. */
const LARGE_LOAD_ROWS = 6000;
const FIELDS = COLUMNS.map((name) => ({ name, type: BIGINT }));

/** A random write. Applying one twice, or in part, gives a state that no read could take for a right one. */
export function rowChange(accounts: Accounts, account: Account, dice: Dice): Change<Rows> {
  const fresh = (count: number): Row[] => accounts.newRows(count, () => dice.between(0, 999));
  const rows = latest(account.rows);
  const roll = dice.fraction();
  if (roll < 0.1 && rows.length < LARGE_LOAD_ROWS / 4) return load(account, fresh(LARGE_LOAD_ROWS));
  if (roll < 0.2) return load(account, fresh(dice.between(1, 200)));
  if (roll < 0.4) return update(account, dice.between(0, 6));
  if (roll < 0.6) return remove(account, dice.between(0, 700));
  if (roll < 0.8 && account.table === 'keyed' && rows.length > 0) return upsert(account, dice.pick(rows), fresh(1)[0]);
  return insert(account, fresh(dice.between(1, 5)));
}

export function load(account: Account, added: Rows): Change<Rows> {
  const types = FIELDS.map(({ type }) => type);
  const values = added.map((row) => cellsOf(account, row).map(BigInt));
  const half = Math.ceil(values.length / 2);
  const batches = [values.slice(0, half), values.slice(half)].map((part) => batchOf(types, part));
  return {
    kind: added.length < LARGE_LOAD_ROWS ? 'load' : 'large load',
    detail: `${added.length} rows into ${account.rows.name}`,
    state: [...latest(account.rows), ...added],
    expectedCount: added.length,
    run: (database, options) => database.load({ table: account.table, fields: FIELDS }, streamOf(batches), options),
  };
}

function statement(kind: string, sql: string, state: Rows, expectedCount: number): Change<Rows> {
  return {
    ...{ kind, detail: sql, state, expectedCount },
    run: async (database, options) => (await collect(database.query({ sql }, options))).rowCount,
  };
}

function insertion(account: Account, rows: Rows): string {
  return `INSERT INTO ${account.table} VALUES ${rows.map((row) => `(${cellsOf(account, row)})`).join(', ')}`;
}

function insert(account: Account, added: Rows): Change<Rows> {
  return statement('insert', insertion(account, added), [...latest(account.rows), ...added], added.length);
}

function upsert(account: Account, old: Row, added: Row): Change<Rows> {
  const sql = `${insertion(account, [old, added])} ON CONFLICT (id) DO UPDATE SET d = keyed.d + 1`;
  const state = latest(account.rows).map((row) => (row === old ? { ...row, d: row.d + 1 } : row));
  return statement('upsert', sql, [...state, added], 2);
}

function update({ table, number, rows }: Account, remainder: number): Change<Rows> {
  const sql = `UPDATE ${table} SET a = a + 1, c = c + 2 WHERE account = ${number} AND id % 7 = ${remainder}`;
  const isHit = ({ id }: Row): boolean => id % 7 === remainder;
  const state = latest(rows).map((row) => (isHit(row) ? { ...row, a: row.a + 1, c: row.c + 2 } : row));
  return statement('update', sql, state, state.filter(isHit).length);
}

function remove({ table, number, rows }: Account, low: number): Change<Rows> {
  const sql = `DELETE FROM ${table} WHERE account = ${number} AND b BETWEEN ${low} AND ${low + 299}`;
  const state = latest(rows).filter(({ b }) => b < low || b > low + 299);
  return statement('delete', sql, state, latest(rows).length - state.length);
}
