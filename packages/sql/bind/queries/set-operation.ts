import type { SelectStmt } from 'libpg-query';
import { BIGINT, BOOLEAN, columnRef, constant, SqlState } from '../../../core/index.ts';
import { aggregateCall, compare, not, unify } from '../../../scalar/index.ts';
import { aggregate, columnRefs, filter, project, type Relation, union } from '../../relation.ts';
import { type Context, outputsOf, type Query } from '../context.ts';
import { numbered } from '../expressions/window.ts';

export function bindSetOperation(select: SelectStmt, context: Context): Query {
  const word = `${select.op}`.slice('SETOP_'.length);
  const queries = branchesOf(select).map((branch) => context.bindQuery(branch, context));
  const { names } = queries[0];
  if (queries.some((query) => query.names.length !== names.length)) {
    throw context.source.error(SqlState.syntaxError, `each ${word} query must have the same number of columns`);
  }
  const outputs = queries.map(outputsOf);
  const columns = names.map((_, index) =>
    unify(
      outputs.map((row) => row[index]),
      word,
    ),
  );
  const inputs = queries.map(({ relation }, branch) =>
    project(
      relation,
      columns.map((column) => column[branch]),
    ),
  );
  const refs = columnRefs(inputs[0].types);
  if (word === 'UNION') return { names, relation: select.all ? union(inputs) : aggregate(union(inputs), refs, []) };
  // Numbering a row's repeats makes them different rows, which is all that ALL needs.
  const [left, right] = select.all ? inputs.map((input) => numbered(input, refs, [])) : inputs;
  return { names, relation: project(compareSets(left, right, word === 'INTERSECT'), refs) };
}

/** A chain of like UNIONs leans left; it is taken as one operation, however long. */
function branchesOf(select: SelectStmt): SelectStmt[] {
  const isLink = (link: SelectStmt): boolean =>
    link.op === 'SETOP_UNION' &&
    select.op === link.op &&
    select.all === link.all &&
    Object.keys(link).every((field) => ['op', 'all', 'larg', 'rarg', 'limitOption'].includes(field));
  const branches = [select.rarg as SelectStmt];
  let rest = select.larg as SelectStmt;
  for (; isLink(rest); rest = rest.larg as SelectStmt) branches.push(rest.rarg as SelectStmt);
  return [rest, ...branches.reverse()];
}

/** The distinct rows of `left` that are, or are not, in `right`, with two columns to spare. */
function compareSets(left: Relation, right: Relation, inRight: boolean): Relation {
  const refs = columnRefs(left.types);
  const tagged = union([left, right].map((side, index) => project(side, [...refs, constant(BOOLEAN, index === 0)])));
  const isLeft = columnRef(BOOLEAN, refs.length);
  const counts = [isLeft, not(isLeft)].map((side) => aggregateCall('count', [], { distinct: false, filter: side }));
  const [leftCount, rightCount] = columnRefs([BIGINT, BIGINT], refs.length);
  const zero = constant(BIGINT, 0n);
  return filter(aggregate(tagged, refs, counts), [
    compare('>', leftCount, zero),
    compare(inRight ? '>' : '=', rightCount, zero),
  ]);
}
