import type { ReturningClause } from 'libpg-query';
import { columnRef, type Expr } from '../../../core/index.ts';
import { typed } from '../../../scalar/index.ts';
import { mapColumns } from '../../rewrite.ts';
import type { Returning } from '../../statement.ts';
import type { Clause } from '../context.ts';
import { selectList } from '../queries/select-list.ts';

/**
 * The first `storedWidth` columns in sight are read from the row that is stored. Any others that the list uses are
 * `carried`, for the statement's source to end with.
 */
export function bindReturning(
  rows: Clause,
  node: ReturningClause | undefined,
  storedWidth: number,
): { returning: Returning | null; carried: Expr[] } {
  if (!node) return { returning: null, carried: [] };
  const { source } = rows.context;
  if (node.options) throw source.unsupported('RETURNING WITH');
  const clause = rows.within('RETURNING');
  const items = selectList(source, clause.scope, node.exprs);
  const carried = new Map<number, { from: Expr; to: Expr }>();
  const place = (from: Expr & { readonly kind: 'column' }): Expr => {
    if (from.index < storedWidth) return from;
    const move = carried.get(from.index) ?? { from, to: columnRef(from.type, storedWidth + carried.size) };
    carried.set(from.index, move);
    return move.to;
  };
  const outputs = items.map((item) =>
    mapColumns('node' in item ? typed(clause.operand(item.node)) : item.column.expr, place),
  );
  const fields = items.map(({ name }, index) => ({ name, type: outputs[index].type }));
  return { returning: { fields, outputs }, carried: [...carried.values()].map(({ from }) => from) };
}
