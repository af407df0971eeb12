import { batchOf } from '../../../packages/core/index.ts';
import type { Dice } from '../../simulation/dice.ts';
import { collect, streamOf } from '../../support/session.ts';
import { type Account, type Accounts, cellsOf, FIELDS, type Row, type Rows } from './accounts.ts';
import { type Change, latest } from './caller.ts';

/** Enough that the head hands the segment to a worker. */
export const LARGE_LOAD_ROWS = 3000;

interface Statement extends Pick<Change<Rows>, 'kind' | 'state' | 'expectedCount'> {
  readonly sql: string;
}

/** A random write. Applying one twice, or in part, gives a state that no read could take for a right one. */
export function rowChange(accounts: Accounts, account: Account, dice: Dice): Change<Rows> {
  const fresh = (count: number): Row[] => accounts.newRows(count, () => dice.between(0, 999));
  const rows = latest(account.rows);
  const roll = dice.fraction();
  if (roll < 0.15 && rows.length < LARGE_LOAD_ROWS) return load(account, fresh(LARGE_LOAD_ROWS));
  if (roll < 0.25) return load(account, fresh(dice.between(1, 200)));
  const sql = randomStatement(account, fresh, dice);
  return executed(sql, dice.chance(0.2) ? 2 ** dice.between(1, 10) : undefined);
}

function randomStatement(account: Account, fresh: (count: number) => Row[], dice: Dice): Statement {
  const rows = latest(account.rows);
  const roll = dice.fraction();
  if (roll < 0.25) return update(account, dice.between(0, 6));
  if (roll < 0.5) return remove(account, dice.between(0, 700));
  if (roll < 0.75 && account.table === 'keyed' && rows.length > 0) return upsert(account, dice.pick(rows), fresh(1)[0]);
  return insert(account, fresh(dice.between(1, 5)));
}

export function load(account: Account, added: Rows): Change<Rows> {
  const types = FIELDS.map(({ type }) => type);
  const values = added.map((row) => cellsOf(account, row));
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

/** With `timeoutMs`, its first try may run out of time at any step, and must then have changed nothing. */
function executed({ kind, sql, ...effect }: Statement, timeoutMs: number | undefined): Change<Rows> {
  let statementTimeoutMs = timeoutMs;
  return {
    ...{ ...effect, kind: timeoutMs ? `hurried ${kind}` : kind, detail: sql },
    async run(database, options) {
      const settings = { statementTimeoutMs };
      statementTimeoutMs = undefined;
      return (await collect(database.query({ sql, settings }, options))).rowCount;
    },
  };
}

function insertion(account: Account, rows: Rows): string {
  const tuples = rows.map((row) => `(${cellsOf(account, row).map((cell) => `'${cell}'`)})`);
  return `INSERT INTO ${account.table} VALUES ${tuples.join(', ')}`;
}

function insert(account: Account, added: Rows): Statement {
  const state = [...latest(account.rows), ...added];
  return { kind: 'insert', sql: insertion(account, added), state, expectedCount: added.length };
}

function upsert(account: Account, old: Row, added: Row): Statement {
  const sql = `${insertion(account, [old, added])} ON CONFLICT (id) DO UPDATE SET d = keyed.d + 1`;
  const state = latest(account.rows).map((row) => (row === old ? { ...row, d: row.d + 1 } : row));
  return { kind: 'upsert', sql, state: [...state, added], expectedCount: 2 };
}

function update({ table, number, rows }: Account, remainder: number): Statement {
  const sql = `UPDATE ${table} SET a = a + 1, c = c + 2 WHERE account = ${number} AND id % 7 = ${remainder}`;
  const isHit = ({ id }: Row): boolean => id % 7 === remainder;
  const state = latest(rows).map((row) => (isHit(row) ? { ...row, a: row.a + 1, c: row.c + 2 } : row));
  return { kind: 'update', sql, state, expectedCount: state.filter(isHit).length };
}

function remove({ table, number, rows }: Account, low: number): Statement {
  const sql = `DELETE FROM ${table} WHERE account = ${number} AND b BETWEEN ${low} AND ${low + 299}`;
  const state = latest(rows).filter(({ b }) => b < low || b > low + 299);
  return { kind: 'delete', sql, state, expectedCount: latest(rows).length - state.length };
}
