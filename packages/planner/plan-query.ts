import { columnRefs, type Relation, someRelation } from '../sql/index.ts';
import { lower } from './lower.ts';
import { aggregateEarly } from './passes/aggregate-early.ts';
import { orderJoins } from './passes/order-joins.ts';
import { pushFilters } from './passes/push-filters.ts';
import { resolveJoins } from './passes/resolve-joins.ts';
import { hasSubquery, resolveSubqueries } from './passes/resolve-subqueries.ts';
import type { Fetch, Materialize, Plan } from './plan.ts';

export async function planQuery(query: Relation, fetch: Fetch): Promise<Plan> {
  const materialize: Materialize = async (part, purpose) => fetch(await planQuery(part, fetch), purpose);
  let relation = hasSubquery(query) ? await resolveSubqueries(query, materialize) : query;
  relation = pushFilters(relation);
  if (someRelation(relation, ({ kind }) => kind === 'join')) {
    relation = orderJoins(relation);
    relation = await resolveJoins(relation, materialize);
    relation = pushFilters(relation);
    relation = aggregateEarly(relation);
  }
  return lower(relation, columnRefs(relation.types));
}
