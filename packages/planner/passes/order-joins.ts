import { columnRef, columnsOf, type Expr, liveRowCount } from '../../core/index.ts';
import {
  columnRefs,
  inputsOf,
  type JoinKind,
  join,
  mapInputs,
  project,
  type Relation,
  type RelationOf,
  shiftColumns,
} from '../../sql/index.ts';
import { substitute } from '../columns.ts';

const MIRRORED: Readonly<Record<JoinKind, JoinKind>> = { inner: 'inner', left: 'right', right: 'left', full: 'full' };

/** What a grouping is guessed to leave of its rows. Any share below 1 makes a table the fact beside its own summary. */
const GROUPED_SHARE = 0.1;

/** Puts the largest input, the fact, leftmost. The right side of every join is then the one to broadcast. */
export function orderJoins(relation: Relation): Relation {
  if (relation.kind !== 'join') return mapInputs(relation, orderJoins);
  if (relation.join === 'inner') return orderInner(relation);
  const [left, right] = [orderJoins(relation.left), orderJoins(relation.right)];
  if (estimateRows(right) <= estimateRows(left)) return { ...relation, left, right };
  const places = [...columnRefs(left.types, right.types.length), ...columnRefs(right.types)];
  const conditions = relation.conditions.map((condition) => substitute(condition, places));
  return project(join(MIRRORED[relation.join], right, left, conditions), places);
}

interface Member {
  readonly relation: Relation;
  /** Where its columns start in the join as it was written. */
  readonly first: number;
  readonly rowCount: number;
}

/** Starts from the fact, and keeps adding the largest input that a condition ties to what is joined so far. */
function orderInner(root: RelationOf<'join'>): Relation {
  const members: Member[] = [];
  let pending: { expr: Expr; columns: number[] }[] = [];
  const flatten = (part: Relation, first: number): void => {
    if (part.kind !== 'join' || part.join !== 'inner') {
      members.push({ relation: orderJoins(part), first, rowCount: estimateRows(part) });
      return;
    }
    flatten(part.left, first);
    flatten(part.right, first + part.left.types.length);
    for (const condition of part.conditions) {
      const expr = shiftColumns(condition, first);
      pending.push({ expr, columns: [...columnsOf([expr])] });
    }
  };
  flatten(root, 0);
  members.sort((a, b) => b.rowCount - a.rowCount);

  const places: Expr[] = [];
  const readyWith = ({ relation, first }: Member): typeof pending =>
    pending.filter(({ columns }) =>
      columns.every((i) => places[i] || (i >= first && i < first + relation.types.length)),
    );
  const isEquality = ({ expr }: { expr: Expr }): boolean => expr.kind === 'compare' && expr.op === '=';
  let joined: Relation | undefined;
  while (members.length > 0) {
    const tied = joined ? members.findIndex((member) => readyWith(member).some(isEquality)) : 0;
    const [next] = members.splice(Math.max(tied, 0), 1);
    const ready = joined ? readyWith(next) : [];
    pending = pending.filter((condition) => !ready.includes(condition));
    const width = joined?.types.length ?? 0;
    for (const [index, type] of next.relation.types.entries())
      places[next.first + index] = columnRef(type, width + index);
    const conditions = ready.map(({ expr }) => substitute(expr, places));
    joined = joined ? join('inner', joined, next.relation, conditions) : next.relation;
  }
  return project(joined as Relation, places);
}

/** Filters count for nothing: what matters is which side could be too large to broadcast. */
function estimateRows(relation: Relation): number {
  const inputs = inputsOf(relation).map(estimateRows);
  switch (relation.kind) {
    case 'table':
      return relation.table.segments.reduce((total, segment) => total + liveRowCount(segment), 0);
    case 'batch':
      return relation.batch.rowCount;
    case 'expand': {
      const [start, stop, step] = relation.call.operands.map((e) =>
        e.kind === 'constant' ? Number(e.value) : Number.NaN,
      );
      return inputs[0] * (Math.max(1, (stop - start) / step) || 1);
    }
    case 'aggregate':
      return relation.keys.length === 0 ? 1 : inputs[0] * GROUPED_SHARE;
    case 'limit': {
      const { limit } = relation;
      return limit.kind === 'constant' && limit.value !== null ? Math.min(inputs[0], Number(limit.value)) : inputs[0];
    }
    case 'union':
      return inputs.reduce((total, rows) => total + rows);
    default:
      return Math.max(...inputs);
  }
}
