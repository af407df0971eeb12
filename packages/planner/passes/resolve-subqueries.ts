import {
  type Batch,
  BIGINT,
  BOOLEAN,
  constant,
  type Expr,
  mapOperands,
  operandsOf,
  takeColumn,
  valueAt,
} from '../../core/index.ts';
import { and, caseOf, compare, fold, isTruth } from '../../scalar/index.ts';
import {
  aggregate,
  columnRefs,
  exprsOf,
  limit,
  mapExprs,
  mapInputs,
  type Relation,
  type Subquery,
  someExpr,
  someRelation,
  subqueryOf,
} from '../../sql/index.ts';
import { distinctOf, KeyIndex, membership } from '../key-index.ts';
import type { Materialize } from '../plan.ts';

interface Answer {
  readonly rows: Batch;
  readonly fallback: Batch | undefined;
}

function someSubquery(relation: Relation, test: (subquery: Subquery, keyCount: number) => boolean): boolean {
  const inExpr = (expr: Expr): boolean => {
    const subquery = subqueryOf(expr);
    return subquery !== undefined && test(subquery, operandsOf(expr).length);
  };
  return someRelation(relation, (part) => exprsOf(part).some((expr) => someExpr(expr, inExpr)));
}

export function hasSubquery(relation: Relation): boolean {
  return someSubquery(relation, () => true);
}

/** Runs each subquery once, and puts a constant, a set or a lookup in its place. */
export async function resolveSubqueries(relation: Relation, materialize: Materialize): Promise<Relation> {
  const keyCounts = new Map<Subquery, number>();
  someSubquery(relation, (subquery, keyCount) => !keyCounts.set(subquery, keyCount));
  const answers = new Map<Subquery, Answer>();
  for (const [subquery, keyCount] of keyCounts) {
    const rows = await materialize(rowsThatMatter(subquery, keyCount), 'subquery');
    answers.set(subquery, { rows, fallback: subquery.fallback && (await materialize(subquery.fallback, 'subquery')) });
  }
  const resolve = (expr: Expr): Expr => {
    let changed = false;
    const node = mapOperands(expr, (operand) => {
      const resolved = resolve(operand);
      changed ||= resolved !== operand;
      return resolved;
    });
    const subquery = subqueryOf(expr);
    if (subquery) return fold(answerExpr(node, subquery, answers.get(subquery) as Answer));
    if (!changed) return expr;
    return node.kind === 'compare' ? compare(node.op, node.left, node.right) : fold(node);
  };
  const rewrite = (part: Relation): Relation => mapExprs(mapInputs(part, rewrite), resolve);
  return rewrite(relation);
}

function rowsThatMatter({ form, relation: input }: Subquery, keyCount: number): Relation {
  if (keyCount > 0) return form === 'scalar' ? input : aggregate(input, columnRefs(input.types), []);
  return limit(input, constant(BIGINT, form === 'scalar' ? 2n : 1n), constant(BIGINT, null));
}

function answerExpr(node: Expr, { form }: Subquery, { rows, fallback }: Answer): Expr {
  const probes = operandsOf(node);
  const last = rows.columns[rows.columns.length - 1];
  if (form === 'in') return membership(probes[0], takeColumn(last, distinctOf(last).firsts));
  const index = probes.length > 0 ? new KeyIndex(probes, rows.columns.slice(0, probes.length)) : null;
  const found = index ? isTruth(and(index.conditions()), true) : constant(BOOLEAN, rows.rowCount > 0);
  if (form === 'exists') return found;
  if (!index) {
    const value = constant(node.type, rows.rowCount > 0 ? valueAt(last, 0) : null);
    return onlyRow(value, constant(BOOLEAN, rows.rowCount > 1));
  }
  const value = index.isUnique ? index.lookup(last) : onlyRow(index.lookup(last), index.matchesSeveral());
  const otherwise = fallback ? valueAt(fallback.columns[0], 0) : null;
  if (otherwise === null) return value;
  return caseOf([{ when: found, result: value }], constant(node.type, otherwise));
}

/** The value, or an error for each row where the subquery `hasSeveral` rows. */
function onlyRow(value: Expr, hasSeveral: Expr): Expr {
  return { kind: 'call', name: 'only row', type: value.type, operands: [value, hasSeveral] };
}
