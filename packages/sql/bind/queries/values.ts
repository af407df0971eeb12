import type { Node } from 'libpg-query';
import { batchOf, type Expr, type ExprOf, SqlState } from '../../../core/index.ts';
import { batchRelation, ONE_ROW, project, type Relation, union } from '../../relation.ts';
import { locationOf } from '../../syntax/nodes.ts';
import type { Source } from '../../syntax/source.ts';

export function checkSameLengths(source: Source, rows: Node[][]): Node[][] {
  const odd = rows.find((row) => row.length !== rows[0].length);
  if (odd) throw source.error(SqlState.syntaxError, 'VALUES lists must all be the same length', locationOf(odd[0]));
  return rows;
}

/** One or more rows of expressions that read no column. Each run of constant rows becomes a batch. */
export function valuesRelation(rows: readonly (readonly Expr[])[]): Relation {
  const types = rows[0].map((cell) => cell.type);
  const parts: Relation[] = [];
  let run: (readonly ExprOf<'constant'>[])[] = [];
  const endRun = (): void => {
    const values = run.map((row) => row.map((cell) => cell.value));
    if (run.length > 0) parts.push(batchRelation(batchOf(types, values)));
    run = [];
  };
  for (const row of rows) {
    if (row.every((cell) => cell.kind === 'constant')) run.push(row);
    else {
      endRun();
      parts.push(project(ONE_ROW, row));
    }
  }
  endRun();
  return union(parts);
}
