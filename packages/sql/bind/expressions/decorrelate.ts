import {
  BOOLEAN,
  type Comparison,
  columnRef,
  columnsOf,
  constant,
  type Expr,
  unsupported,
} from '../../../core/index.ts';
import { MIRRORED } from '../../../scalar/index.ts';
import { aggregate, columnRefs, filter, join, project, type Relation, sort } from '../../relation.ts';
import { exprsOf, mapColumns, mapInputs, someRelation } from '../../rewrite.ts';
import { OUTER_COLUMNS } from '../context.ts';
import { firstOfEach } from './window.ts';

/** A subquery that can run once for all the rows of the enclosing query. */
export interface Decorrelated {
  /** Its own columns keep their places; more may follow. */
  readonly relation: Relation;
  /** An enclosing row sees the rows where each of its values, first, equals the expression over `relation`, second. */
  readonly keys: readonly (readonly [Expr, Expr])[];
  /** Set for an aggregate without GROUP BY: its row for an enclosing row that matches nothing. */
  readonly alwaysOneRow?: Relation;
}

/** Lifts the equalities with the enclosing query's `values` out of a subquery. It may use those values in no other way. */
export function decorrelate(relation: Relation, values: readonly Expr[]): Decorrelated {
  if (values.length === 0) return { relation, keys: [] };
  const lifted = lift(relation);
  if (isCorrelated(lifted.relation)) throw refusal();
  return { ...lifted, keys: lifted.keys.map(([outer, inner]) => [outerValue(outer, values), inner]) };
}

function outerValue(expr: Expr, values: readonly Expr[]): Expr {
  return mapColumns(expr, ({ index }) => values[index - OUTER_COLUMNS]);
}

/**
 * `EXISTS (… WHERE outer < inner AND rest)` as `outer < ANY (SELECT inner … WHERE rest)`. Null unless exactly one condition
 * is such an inequality.
 */
export function asInequality(
  relation: Relation,
  values: readonly Expr[],
): { op: Comparison; value: Expr; relation: Relation } | null {
  if (relation.kind === 'project') return asInequality(relation.input, values);
  if (relation.kind !== 'filter') return null;
  const [test, second] = relation.conditions.filter((condition) => readsOuter(condition) && !correlation(condition));
  if (test?.kind !== 'compare' || second) return null;
  const [outer, inner] = correlation({ ...test, op: '=' }) ?? [];
  if (!outer || !inner) return null;
  const rest = relation.conditions.filter((condition) => condition !== test);
  return {
    op: outer === test.left ? test.op : MIRRORED[test.op],
    value: outerValue(outer, values),
    relation: project(filter(relation.input, rest), [inner]),
  };
}

function refusal(): Error {
  return unsupported("a subquery that uses the enclosing query's columns other than in equalities of its WHERE");
}

function readsOuter(expr: Expr): boolean {
  return [...columnsOf([expr])].some((index) => index >= OUTER_COLUMNS);
}

function isCorrelated(relation: Relation): boolean {
  return someRelation(relation, (part) => exprsOf(part).some(readsOuter));
}

function lift(relation: Relation): Decorrelated {
  if (!isCorrelated(relation)) return { relation, keys: [] };
  if (relation.kind === 'join' && relation.join === 'inner' && relation.conditions.some(readsOuter)) {
    return lift(filter(join('inner', relation.left, relation.right, []), relation.conditions));
  }
  if (!('input' in relation)) throw refusal();
  const below = lift(relation.input);
  const inner = below.keys.map((pair) => pair[1]);
  const overEmpty = below.alwaysOneRow && mapInputs(relation, () => below.alwaysOneRow as Relation);
  if (overEmpty && relation.kind !== 'project' && relation.kind !== 'sort') {
    throw unsupported('HAVING, LIMIT or a further test on a correlated aggregate without GROUP BY');
  }
  /** For when the inner keys have been made the last columns of `result`. */
  const endingInKeys = (result: Relation, alwaysOneRow: Relation | undefined): Decorrelated => ({
    relation: result,
    keys: below.keys.map(([outer, { type }], index) => [outer, columnRef(type, relation.types.length + index)]),
    alwaysOneRow,
  });
  switch (relation.kind) {
    case 'filter': {
      const pairs = relation.conditions.map(correlation);
      const rest = relation.conditions.filter((_, index) => !pairs[index]);
      return {
        relation: filter(below.relation, rest),
        keys: [...below.keys, ...pairs.filter((pair) => pair !== null)],
      };
    }
    case 'project':
      return endingInKeys(project(below.relation, [...relation.outputs, ...inner]), overEmpty);
    case 'sort':
      return { ...below, relation: sort(below.relation, relation.order) };
    case 'aggregate': {
      const grouped = aggregate(below.relation, [...inner, ...relation.keys], relation.aggregates);
      const refs = columnRefs(grouped.types);
      const nothing = filter(below.relation, [constant(BOOLEAN, false)]);
      return endingInKeys(
        project(grouped, [...refs.slice(inner.length), ...refs.slice(0, inner.length)]),
        relation.keys.length === 0 ? aggregate(nothing, [], relation.aggregates) : undefined,
      );
    }
    case 'limit': {
      const is = (count: Expr, value: bigint | null): boolean => count.kind === 'constant' && count.value === value;
      if (!is(relation.limit, 1n) || !is(relation.offset, null)) {
        throw unsupported('OFFSET, or any LIMIT but 1, in a correlated subquery');
      }
      return { ...below, relation: firstOfEach(below.relation, inner, []) };
    }
    default:
      throw refusal();
  }
}

/** The two sides of `outer = inner`, if that is what the condition is. */
function correlation(condition: Expr): readonly [Expr, Expr] | null {
  if (condition.kind !== 'compare' || condition.op !== '=') return null;
  const [outer, inner] = readsOuter(condition.left)
    ? [condition.left, condition.right]
    : [condition.right, condition.left];
  const onlyOuter = [...columnsOf([outer])].every((index) => index >= OUTER_COLUMNS);
  return readsOuter(outer) && onlyOuter && !readsOuter(inner) ? [outer, inner] : null;
}
