import type { Node, SelectStmt, WithClause } from 'libpg-query';
import { SqlState } from '../../../core/index.ts';
import { unify } from '../../../scalar/index.ts';
import { all, allowOnly, as, itemsOf, stringsOf } from '../../syntax/nodes.ts';
import { type Context, nested, type Query } from '../context.ts';
import { ExpressionBinder } from '../expressions/expression.ts';
import { fromQuery } from './from.ts';
import { bindLimit } from './limit.ts';
import { bindSelect } from './select.ts';
import { bindSetOperation } from './set-operation.ts';
import { checkSameLengths, valuesRelation } from './values.ts';

const HANDLED = [
  ...['withClause', 'distinctClause', 'targetList', 'fromClause', 'whereClause', 'groupClause', 'groupDistinct'],
  ...['havingClause', 'windowClause', 'valuesLists', 'op', 'all', 'larg', 'rarg', 'sortClause'],
  ...['limitCount', 'limitOffset', 'limitOption'],
] as (keyof SelectStmt)[];

const EVERY_COLUMN: Node[] = [{ ResTarget: { val: { ColumnRef: { fields: [{ A_Star: {} }] } } } }];

/** Any query: a SELECT, a VALUES or a set operation, with its WITH, ORDER BY and LIMIT. */
export function bindQuery(select: SelectStmt, enclosing: Context): Query {
  allowOnly(enclosing.source, select, HANDLED);
  return nested(enclosing, () => {
    const context = withNamedQueries(enclosing, select.withClause);
    const query = bindOrdered(select, context);
    return { ...query, relation: bindLimit(context, query.relation, select) };
  });
}

function bindOrdered(select: SelectStmt, context: Context): Query {
  const { valuesLists, larg, sortClause } = select;
  if (!valuesLists && !larg) return bindSelect(select, context);
  const query = valuesLists ? bindValues(context, valuesLists) : bindSetOperation(select, context);
  return sortClause ? bindSelect({ targetList: EVERY_COLUMN, sortClause }, context, fromQuery(query, null)) : query;
}

function bindValues(context: Context, lists: readonly Node[]): Query {
  const clause = ExpressionBinder.withoutColumns(context, 'VALUES');
  const rows = checkSameLengths(context.source, lists.map(itemsOf)).map((row) =>
    row.map((cell) => clause.operand(cell)),
  );
  const columns = rows[0].map((_, index) =>
    unify(
      rows.map((row) => row[index]),
      'VALUES',
    ),
  );
  const relation = valuesRelation(rows.map((_, row) => columns.map((column) => column[row])));
  return { relation, names: columns.map((_, index) => `column${index + 1}`) };
}

export function withNamedQueries(enclosing: Context, clause: WithClause | undefined): Context {
  if (!clause) return enclosing;
  const { source } = enclosing;
  allowOnly(source, clause, ['ctes']);
  const seen = new Set<string | undefined>();
  const named = [...enclosing.named];
  const context = { ...enclosing, named };
  for (const definition of all('CommonTableExpr', clause.ctes)) {
    allowOnly(source, definition, ['ctename', 'aliascolnames', 'ctematerialized', 'ctequery']);
    const { ctename = '', aliascolnames, ctequery, location } = definition;
    const [name, ...aliases] = source.names([ctename, ...stringsOf(aliascolnames)], location).map(({ text }) => text);
    if (seen.has(ctename)) throw source.error(SqlState.duplicateAlias, `WITH names "${name}" twice`, location);
    seen.add(ctename);
    const select = as('SelectStmt', ctequery);
    if (!select) throw source.unsupported('a write inside WITH', location);
    const outerValues = context.outer?.values.length;
    const { relation, names } = bindQuery(select, context);
    if (context.outer?.values.length !== outerValues) {
      throw source.unsupported("a WITH query that uses an enclosing query's columns", location);
    }
    if (aliases.length > names.length) {
      const message = `WITH query "${name}" has ${names.length} columns available but ${aliases.length} columns specified`;
      throw source.error(SqlState.invalidColumnReference, message, location);
    }
    const query = { relation, names: names.map((own, index) => aliases[index] ?? own) };
    named.unshift({ name, query });
  }
  return context;
}
