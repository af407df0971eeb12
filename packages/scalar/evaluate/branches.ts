/** Expressions whose operands see only the rows that reach them, so that `x <> 0 AND 1 / x > 2` cannot fail. */
import {
  BOOLEAN,
  type Column,
  concatColumns,
  type Expr,
  type ExprOf,
  type NumberColumn,
  type SqlType,
  takeColumn,
} from '../../core/index.ts';
import { allRows, numberColumn, rowMask } from '../columns/numbers.ts';
import { type Input, selectRows } from './input.ts';

/** Gives a column as long as the input or, for a constant, one row long. */
export type Evaluator = (expr: Expr, input: Input) => Column;

/** The rows of an input that no operand has settled yet. */
export class OpenRows {
  rows: Uint32Array;
  private view: Input;

  constructor(
    private readonly input: Input,
    private readonly evaluate: Evaluator,
  ) {
    this.rows = allRows(input.rowCount);
    this.view = input;
  }

  get isEmpty(): boolean {
    return this.rows.length === 0;
  }

  compute(expr: Expr): Column {
    return this.evaluate(expr, this.view);
  }

  /** Removes and returns the open rows whose flag is `flag`. There is a flag for each, or one for all. */
  settle(flags: Uint8Array, flag: 0 | 1): Uint32Array {
    const { rows } = this;
    const mask = flags.length === 1 ? 0 : -1;
    const [settled, open] = [new Uint32Array(rows.length), new Uint32Array(rows.length)];
    let count = 0;
    for (let i = 0; i < rows.length; i++) {
      settled[count] = rows[i];
      open[i - count] = rows[i];
      count += flags[i & mask] ^ flag ^ 1;
    }
    if (count > 0) {
      this.rows = open.subarray(0, rows.length - count);
      this.view = selectRows(this.input, this.rows);
    }
    return settled.subarray(0, count);
  }
}

/** 1 where a boolean column is `wanted`, and so not NULL. */
export function flagsWhere(column: Column, wanted: 0 | 1): Uint8Array {
  const { values, nulls } = column as NumberColumn;
  const flags = new Uint8Array(values.length);
  for (let row = 0; row < flags.length; row++) flags[row] = +(values[row] === wanted);
  if (nulls) for (let row = 0; row < flags.length; row++) flags[row] &= ~nulls[row];
  return flags;
}

export function evaluateJunction(expr: ExprOf<'and' | 'or'>, input: Input, evaluate: Evaluator): Column {
  const decisive = expr.kind === 'or' ? 1 : 0;
  const values = new Float64Array(input.rowCount).fill(1 - decisive);
  let nulls: Uint8Array | null = null;
  const open = new OpenRows(input, evaluate);
  for (const operand of expr.operands) {
    if (open.isEmpty) break;
    const column = open.compute(operand);
    if (column.nulls) {
      const { rows } = open;
      const mask = rowMask(column);
      nulls ??= new Uint8Array(input.rowCount);
      for (let i = 0; i < rows.length; i++) nulls[rows[i]] |= column.nulls[i & mask];
    }
    const settled = open.settle(flagsWhere(column, decisive), 1);
    for (let i = 0; i < settled.length; i++) values[settled[i]] = decisive;
    if (nulls) for (let i = 0; i < settled.length; i++) nulls[settled[i]] = 0;
  }
  return numberColumn(BOOLEAN, values, nulls);
}

/** Builds a column from pieces that each cover some rows. A later piece overrides an earlier one. */
class Patchwork {
  private readonly pieces: Column[] = [];
  private readonly sources: Uint32Array;
  private length = 0;

  constructor(
    private readonly type: SqlType,
    rowCount: number,
  ) {
    this.sources = new Uint32Array(rowCount);
  }

  place(rows: Uint32Array, piece: Column): void {
    const { sources, length } = this;
    const mask = rowMask(piece);
    for (let i = 0; i < rows.length; i++) sources[rows[i]] = length + (i & mask);
    this.pieces.push({ ...piece, type: this.type });
    this.length += piece.length;
  }

  finish(): Column {
    return takeColumn(concatColumns(this.pieces), this.sources);
  }
}

export function evaluateCase(expr: ExprOf<'case'>, input: Input, evaluate: Evaluator): Column {
  const result = new Patchwork(expr.type, input.rowCount);
  const open = new OpenRows(input, evaluate);
  for (const branch of expr.branches) {
    if (open.isEmpty) break;
    const rows = open.settle(flagsWhere(open.compute(branch.when), 1), 1);
    if (rows.length > 0) result.place(rows, evaluate(branch.result, selectRows(input, rows)));
  }
  if (!open.isEmpty) result.place(open.rows, open.compute(expr.otherwise));
  return result.finish();
}

export function evaluateCoalesce(expr: ExprOf<'call'>, input: Input, evaluate: Evaluator): Column {
  const result = new Patchwork(expr.type, input.rowCount);
  const open = new OpenRows(input, evaluate);
  for (const operand of expr.operands) {
    const column = open.compute(operand);
    result.place(open.rows, column);
    open.settle(column.nulls ?? new Uint8Array(1), 0);
    if (open.isEmpty) break;
  }
  return result.finish();
}
