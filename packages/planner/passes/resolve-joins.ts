import { type Batch, BOOLEAN, columnRef, columnsOf, constant, type Expr, valueAt } from '../../core/index.ts';
import { evaluate, inputOf } from '../../scalar/index.ts';
import {
  batchRelation,
  columnRefs,
  exprsOf,
  filter,
  inputsOf,
  type JoinKind,
  join,
  project,
  type Relation,
  type RelationOf,
  withInputs,
} from '../../sql/index.ts';
import { substitute } from '../columns.ts';
import { type EquiJoin, equiJoin } from '../equi-join.ts';
import { KeyIndex } from '../key-index.ts';
import { allDone, type Materialize } from '../plan.ts';

/**
 * Fetches the right side of every join. Where its keys are unique the join goes away: it becomes a filter on the left
 * side's foreign key, and a lookup for each attribute, and both can sink into a scan. Columns that are not `needed`
 * come out as NULL.
 */
export async function resolveJoins(
  relation: Relation,
  materialize: Materialize,
  needed: ReadonlySet<number> = new Set(relation.types.keys()),
): Promise<Relation> {
  if (relation.kind === 'join') return resolveJoin(relation, materialize, needed);
  const below = neededBelow(relation, needed);
  const inputs = await allDone(inputsOf(relation).map((input) => resolveJoins(input, materialize, below)));
  return withInputs(relation, inputs);
}

function neededBelow(relation: Relation, needed: ReadonlySet<number>): Set<number> {
  if (relation.kind === 'project') return columnsOf(relation.outputs.filter((_, index) => needed.has(index)));
  const width = inputsOf(relation)[0]?.types.length ?? 0;
  const passed = relation.kind === 'aggregate' ? [] : [...needed].filter((index) => index < width);
  return columnsOf(exprsOf(relation), new Set(passed));
}

async function resolveJoin(
  relation: RelationOf<'join'>,
  materialize: Materialize,
  needed: ReadonlySet<number>,
): Promise<Relation> {
  const { types } = relation;
  const width = relation.left.types.length;
  const used = [...columnsOf(relation.conditions, new Set(needed))];
  const fetched = used.filter((index) => index >= width);
  const side = project(
    relation.right,
    fetched.map((index) => columnRef(types[index], index - width)),
  );
  const [left, rows] = await allDone([
    resolveJoins(relation.left, materialize, new Set(used.filter((index) => index < width))),
    materialize(side, 'join side'),
  ]);
  const places = types.map((type, index) => (index < width ? columnRef(type, index) : constant(type, null)));
  for (const [place, index] of fetched.entries()) places[index] = columnRef(types[index], width + place);
  const conditions = relation.conditions.map((condition) => substitute(condition, places));
  return project(joinRows(relation.join, left, rows, conditions), places);
}

function joinRows(kind: JoinKind, left: Relation, rows: Batch, conditions: readonly Expr[]): Relation {
  const { keys, rest } = equiJoin(conditions, left.types.length);
  const match = keys.length > 0 ? matchByKeys(keys, rows) : matchAll(rows);
  const candidates = kind === 'inner' || kind === 'right' ? filter(left, match.conditions()) : left;
  const dissolves = kind === 'inner' || (kind === 'left' && rest.length === 0);
  if (!match.isUnique || !dissolves) return join(kind, candidates, batchRelation(rows), conditions);
  const attributes = rows.columns.map((column) => match.lookup(column));
  return filter(project(candidates, [...columnRefs(left.types), ...attributes]), rest);
}

type Match = Pick<KeyIndex, 'isUnique' | 'conditions' | 'lookup'>;

function matchByKeys(keys: EquiJoin['keys'], rows: Batch): Match {
  return new KeyIndex(
    keys.map(([probe]) => probe),
    keys.map(([, key]) => evaluate(key, inputOf(rows))),
  );
}

/** A cross join. With one row, such as a grand total, its columns are constants. */
function matchAll({ rowCount }: Batch): Match {
  return {
    isUnique: rowCount <= 1,
    conditions: () => [constant(BOOLEAN, rowCount > 0)],
    lookup: (column) => constant(column.type, rowCount > 0 ? valueAt(column, 0) : null),
  };
}
