import type { Expr } from '../../core/index.ts';
import {
  conjunctsOf,
  filter,
  isVolatile,
  join,
  mapInputs,
  type Relation,
  type RelationOf,
  shiftColumns,
} from '../../sql/index.ts';
import { readsOnly, substitute } from '../columns.ts';

/** Moves every condition as near to a table as it can go. `above` are conditions on the relation's own rows. */
export function pushFilters(relation: Relation, above: readonly Expr[] = []): Relation {
  /** Passes down the conditions that `canPass` allows, over the input's columns, and keeps the rest here. */
  const through = (canPass: (condition: Expr) => boolean, rewrite = (condition: Expr) => condition): Relation => {
    const [passing, staying] = split(above, (condition) => canPass(condition) && !isVolatile(condition));
    const below = passing.map(rewrite).flatMap(conjunctsOf);
    return filter(
      mapInputs(relation, (input) => pushFilters(input, below)),
      staying,
    );
  };
  switch (relation.kind) {
    case 'filter': {
      const own = relation.conditions.flatMap(conjunctsOf).filter((expr) => expr.kind !== 'constant' || !expr.value);
      return pushFilters(relation.input, [...own, ...above]);
    }
    case 'project':
    case 'aggregate': {
      const exprs = relation.kind === 'project' ? relation.outputs : relation.keys;
      const canPass = (condition: Expr): boolean =>
        exprs.length > 0 && readsOnly(condition, 0, exprs.length) && !isVolatile(substitute(condition, exprs));
      return through(canPass, (condition) => substitute(condition, exprs));
    }
    case 'expand':
      return through((condition) => readsOnly(condition, 0, relation.input.types.length));
    case 'sort':
    case 'union':
      return through(() => true);
    case 'join':
      return pushIntoJoin(relation, above);
    default:
      return through(() => false);
  }
}

function pushIntoJoin({ join: kind, left, right, conditions }: RelationOf<'join'>, above: readonly Expr[]): Relation {
  const width = left.types.length;
  const keepsLeft = kind === 'left' || kind === 'full';
  const keepsRight = kind === 'right' || kind === 'full';
  // Rows that have been fetched stay as they are.
  const takesFilter = right.kind !== 'batch';
  const sides = (exprs: readonly Expr[], toLeft: boolean, toRight: boolean): Expr[][] => {
    const [onLeft, others] = split(exprs, (expr) => toLeft && readsOnly(expr, 0, width) && !isVolatile(expr));
    return [onLeft, ...split(others, (expr) => toRight && takesFilter && readsOnly(expr, width) && !isVolatile(expr))];
  };
  // ON cannot remove the rows of a side that is kept. WHERE must see the NULLs that keeping the other side adds.
  const [onLeft, onRight, onBoth] = sides(conditions.flatMap(conjunctsOf), !keepsLeft, !keepsRight);
  const [whereLeft, whereRight, whereBoth] = sides(above, !keepsRight, !keepsLeft);
  const newLeft = pushFilters(left, [...onLeft, ...whereLeft]);
  const newRight = pushFilters(
    right,
    [...onRight, ...whereRight].map((expr) => shiftColumns(expr, -width)),
  );
  if (kind === 'inner') return join(kind, newLeft, newRight, [...onBoth, ...whereBoth]);
  return filter(join(kind, newLeft, newRight, onBoth), whereBoth);
}

function split(exprs: readonly Expr[], test: (expr: Expr) => boolean): [Expr[], Expr[]] {
  const parts: [Expr[], Expr[]] = [[], []];
  for (const expr of exprs) parts[test(expr) ? 0 : 1].push(expr);
  return parts;
}
