import type { Node } from 'libpg-query';
import { LIMITS, SqlState } from '../../../core/index.ts';
import { all, allowOnly, as, literalText, locationOf, sameNode, stringsOf } from '../../syntax/nodes.ts';
import type { Source } from '../../syntax/source.ts';
import { matches } from '../names.ts';
import { isStar, type Scope, type ScopeColumn } from '../scope.ts';

/** One output of a SELECT, not yet bound: an expression, or one of the columns of a `*`. */
export type Item = { readonly name: string } & ({ readonly node: Node } | { readonly column: ScopeColumn });

const UNNAMED = '?column?';

export function selectList(source: Source, scope: Scope, targets: readonly Node[] | undefined): Item[] {
  const items = all('ResTarget', targets).flatMap((target): Item[] => {
    allowOnly(source, target, ['name', 'val']);
    const node = target.val as Node;
    if ('ColumnRef' in node && isStar(node.ColumnRef)) {
      return scope.star(node.ColumnRef).map((column) => ({ name: column.name, column }));
    }
    return [{ name: target.name ? source.alias(target.name, target.location) : nameOf(scope, node), node }];
  });
  if (items.length <= LIMITS.tableColumns) return items;
  throw source.error(SqlState.tooManyColumns, `a query may have at most ${LIMITS.tableColumns} columns`);
}

/** What PostgreSQL calls an output that has no alias. */
function nameOf(scope: Scope, node: Node | undefined): string {
  const last = (names: Node[] | undefined): string => stringsOf(names).at(-1) ?? UNNAMED;
  let weakName: string | undefined;
  let inner = node;
  for (
    ;
    inner;
    inner =
      as('TypeCast', inner)?.arg ??
      as('A_Indirection', inner)?.arg ??
      as('CaseExpr', inner)?.defresult ??
      as('CollateClause', inner)?.arg
  ) {
    if ('ColumnRef' in inner) return scope.find(inner.ColumnRef)?.name ?? last(inner.ColumnRef.fields);
    if ('FuncCall' in inner) return last(inner.FuncCall.funcname);
    if ('CoalesceExpr' in inner) return 'coalesce';
    if ('GroupingFunc' in inner) return 'grouping';
    if ('A_ArrayExpr' in inner) return 'array';
    if ('MinMaxExpr' in inner) return inner.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest';
    if ('SQLValueFunction' in inner) return `${inner.SQLValueFunction.op}`.slice('SVFOP_'.length).toLowerCase();
    if (as('A_Expr', inner)?.kind === 'AEXPR_NULLIF') return 'nullif';
    const link = as('SubLink', inner);
    if (link?.subLinkType === 'EXISTS_SUBLINK') return 'exists';
    if (link?.subLinkType === 'EXPR_SUBLINK') {
      const [target] = all('ResTarget', as('SelectStmt', link.subselect)?.targetList);
      const column = as('ColumnRef', target?.val);
      return target?.name ?? (column ? last(column.fields) : nameOf(scope, target?.val));
    }
    if ('TypeCast' in inner) weakName ??= last(inner.TypeCast.typeName?.names);
    if ('CaseExpr' in inner) weakName ??= 'case';
  }
  return weakName ?? UNNAMED;
}

/** The output that an ORDER BY or GROUP BY key names or numbers, or -1. */
export function itemIndex(source: Source, scope: Scope, items: readonly Item[], key: Node, clause: string): number {
  const fail = (code: string, message: string): Error => source.error(code, message, locationOf(key));
  if ('A_Const' in key) {
    if (!key.A_Const.ival) throw fail(SqlState.syntaxError, `non-integer constant in ${clause}`);
    const place = Number(literalText(key));
    if (place >= 1 && place <= items.length) return place - 1;
    throw fail(SqlState.invalidColumnReference, `${clause} position ${place} is not in select list`);
  }
  if (!('ColumnRef' in key) || key.ColumnRef.fields?.length !== 1) return -1;
  const name = source.name(stringsOf(key.ColumnRef.fields)[0], key.ColumnRef.location);
  const exact = items.filter((item) => item.name === name.text);
  const [first, ...others] = exact.length > 0 ? exact : items.filter((item) => matches(item.name, name));
  if (others.every((other) => sameItem(scope, first, other))) return items.indexOf(first);
  throw fail(SqlState.ambiguousColumn, `${clause} "${name.text}" is ambiguous`);
}

function sameItem(scope: Scope, a: Item, b: Item): boolean {
  if ('node' in a && 'node' in b) return sameNode(a.node, b.node, (x, y) => scope.find(x) === scope.find(y));
  const columnOf = (item: Item): ScopeColumn | undefined =>
    'column' in item ? item.column : 'ColumnRef' in item.node ? scope.find(item.node.ColumnRef) : undefined;
  return columnOf(a) === columnOf(b);
}
