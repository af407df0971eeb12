import { BIGINT, type Field, TEXT, typeName } from '../../../packages/core/index.ts';
import type { History, Register } from '../check/history.ts';

export interface Row {
  readonly id: number;
  readonly a: number;
  readonly b: number;
  readonly c: number;
  readonly d: number;
}

export type Rows = readonly Row[];

/** Each of an account's bit-vectors as its rising row numbers, or null where there is none. */
export type BitVectors = readonly (readonly number[] | null)[];

/** Writers share the tables, and so their segments, locks and commits, but each changes only its own account. */
export interface Account {
  readonly number: number;
  readonly table: TableName;
  readonly rows: Register<Rows>;
  readonly bitVectors: Register<BitVectors>;
}

export const FIELDS: readonly Field[] = [
  ...['id', 'account', 'a', 'b', 'c', 'd'].map((name) => ({ name, type: BIGINT })),
  { name: 'note', type: TEXT },
];
export const BIT_VECTORS_EACH = 3;

const definitions = FIELDS.map(({ name, type }) => `${name} ${typeName(type)}`).join(', ');

/** `archive` is loaded first and read last, so only the scrub can find damage in it. */
export const TABLES = {
  plain: `(${definitions}) WITH (columns_per_group = 2, segment_rows = 8192)`,
  keyed: `(${definitions}, PRIMARY KEY (id)) WITH (segment_rows = 8192)`,
  archive: `(${definitions}) WITH (columns_per_group = 4, segment_rows = 100)`,
};

export type TableName = keyof typeof TABLES;

export class Accounts {
  readonly all: Account[] = [];
  private lastId = 0;

  constructor(private readonly history: History) {}

  open(table: TableName): Account {
    const number = this.all.length;
    const rows = this.history.register<Rows>(`account ${number}`, []);
    const none = Array.from({ length: BIT_VECTORS_EACH }, () => null);
    const bitVectors = this.history.register<BitVectors>(`the bit-vectors of account ${number}`, none);
    this.all.push({ number, table, rows, bitVectors });
    return this.all[number];
  }

  newRows(count: number, value: () => number): Row[] {
    return Array.from({ length: count }, () => ({ id: ++this.lastId, a: value(), b: value(), c: value(), d: value() }));
  }
}

/** The note gives a row weight, and the same note is in no other row. */
export function cellsOf({ number }: Account, { id, a, b, c, d }: Row): (bigint | string)[] {
  return [...[id, number, a, b, c, d].map(BigInt), `${id}.`.repeat(20)];
}
