import type { Node, SelectStmt } from 'libpg-query';
import { BIGINT, columnRef, constant, type Expr } from '../../../core/index.ts';
import { castTo, compare, isTruth, not } from '../../../scalar/index.ts';
import { columnRefs, filter, limit, project, type Relation, type RelationOf, sort } from '../../relation.ts';
import { exprsOf, isVolatile, someRelation } from '../../rewrite.ts';
import { subqueryExpr } from '../../subquery.ts';
import { locationOf } from '../../syntax/nodes.ts';
import type { Context } from '../context.ts';
import { ExpressionBinder } from '../expressions/expression.ts';
import { numbered } from '../expressions/window.ts';

const NO_BOUND = constant(BIGINT, null);

export function bindLimit(
  context: Context,
  input: Relation,
  { limitCount, limitOffset, limitOption }: SelectStmt,
): Relation {
  if (!limitCount && !limitOffset) return input;
  const bindCount = (node: Node | undefined, name: string): Expr => {
    if (!node) return NO_BOUND;
    try {
      return castTo(ExpressionBinder.withoutColumns(context, name).operand(node), BIGINT, 'assignment');
    } catch (thrown) {
      throw context.source.locate(thrown, locationOf(node));
    }
  };
  const [count, offset] = [bindCount(limitCount, 'LIMIT'), bindCount(limitOffset, 'OFFSET')];
  if (limitOption !== 'LIMIT_OPTION_WITH_TIES') return limit(input, count, offset);
  if (count.kind !== 'constant' || offset.kind !== 'constant' || count.value === null) {
    throw context.source.unsupported('WITH TIES after a count that is not a constant');
  }
  if (Number(count.value) <= 0) return limit(input, count, offset);
  return limit(withTies(input, (count.value as bigint) + ((offset.value as bigint | null) ?? 0n)), NO_BOUND, offset);
}

/** The first `count` rows of a sorted query, and those that tie with the last of them. */
function withTies(relation: Relation, count: bigint): Relation {
  if (relation.kind === 'project') return project(withTies(relation.input, count), relation.outputs);
  const { input, order } = relation as RelationOf<'sort'>;
  // A top-k finds the last row's first key, so that only the rows up to it need be ranked.
  const [{ expr: key, descending }] = order;
  const lastRow = limit(project(relation, [key]), constant(BIGINT, 1n), constant(BIGINT, count - 1n));
  const isPast = compare(
    descending ? '<' : '>',
    key,
    subqueryExpr(key.type, [], { form: 'scalar', relation: lastRow }),
  );
  const canRunTwice = !someRelation(relation, (part) => exprsOf(part).some(isVolatile));
  const near = filter(input, canRunTwice ? [not(isTruth(isPast, true))] : []);
  const isWithin = compare('<=', columnRef(BIGINT, input.types.length), constant(BIGINT, count));
  return project(sort(filter(numbered(near, [], order, 'rank'), [isWithin]), order), columnRefs(input.types));
}
