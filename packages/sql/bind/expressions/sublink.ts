import type { Node, SelectStmt, SubLink } from 'libpg-query';
import {
  type AggregateCall,
  BIGINT,
  BOOLEAN,
  type Comparison,
  columnRef,
  constant,
  type Expr,
  SqlState,
} from '../../../core/index.ts';
import {
  aggregateCall,
  alike,
  and,
  caseOf,
  compare,
  isComparison,
  isNull,
  isTruth,
  not,
  type Operand,
  or,
} from '../../../scalar/index.ts';
import { aggregate, columnRefs, filter, project, type Relation } from '../../relation.ts';
import { subqueryExpr } from '../../subquery.ts';
import { as, builtinName } from '../../syntax/nodes.ts';
import type { Clause } from '../context.ts';
import { asInequality, type Decorrelated, decorrelate } from './decorrelate.ts';
import { rowOf } from './operators.ts';

const NEGATIONS: Readonly<Record<Comparison, Comparison>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
};

/** Three-valued IN on a row asks about every pattern of NULLs. */
const MAX_ROW_FIELDS = 4;

const TRUE = constant(BOOLEAN, true);
const FALSE = constant(BOOLEAN, false);
const UNKNOWN = constant(BOOLEAN, null);

/** Frees a relation over the subquery's rows of its references to the enclosing query. */
type Separate = (relation: Relation) => Decorrelated;

export function bindSubLink(clause: Clause, link: SubLink): Expr {
  const { context } = clause;
  const { source } = context;
  const outer = { clause, values: [] };
  const { relation } = context.bindQuery(as('SelectStmt', link.subselect) as SelectStmt, { ...context, outer });
  const separate: Separate = (over) => decorrelate(over, outer.values);
  const checkWidth = (width: number): void => {
    if (relation.types.length === width) return;
    throw source.error(
      SqlState.syntaxError,
      `this subquery must return ${width === 1 ? 'one column' : `${width} columns`}`,
    );
  };
  if (link.subLinkType === 'EXISTS_SUBLINK') {
    const test = asInequality(relation, outer.values);
    return test ? isTruth(pastExtreme(test.op, test.value, test.relation, separate), true) : exists(separate(relation));
  }
  if (link.subLinkType === 'EXPR_SUBLINK') {
    checkWidth(1);
    return scalar(separate(relation));
  }
  if (link.subLinkType === 'ARRAY_SUBLINK') throw source.unsupported('ARRAY(subquery)', link.location);
  const op = link.operName ? builtinName(link.operName) : '=';
  const row = rowOf(clause, link.testexpr as Node);
  checkWidth(row.length);
  const isAll = link.subLinkType === 'ALL_SUBLINK';
  if (!isComparison(op) || (row.length > 1 && op !== (isAll ? '<>' : '='))) {
    throw source.unsupported(`${op} ${isAll ? 'ALL' : 'ANY'} (subquery) here`, link.location);
  }
  if (row.length > MAX_ROW_FIELDS)
    throw source.unsupported(`IN (subquery) of over ${MAX_ROW_FIELDS} columns`, link.location);
  const anyOp = isAll ? NEGATIONS[op] : op;
  const any = anyOp === '=' ? among(row, relation, separate) : beyond(anyOp, row[0], relation, separate);
  return isAll ? not(any) : any;
}

/** `matches` are further equalities, each of a value here and an expression over the subquery's columns. */
function exists({ relation, keys, alwaysOneRow }: Decorrelated, matches: readonly (readonly Expr[])[] = []): Expr {
  if (alwaysOneRow) return TRUE;
  const pairs = [...keys, ...matches];
  const inner = pairs.map((pair) => pair[1]);
  return subqueryExpr(
    BOOLEAN,
    pairs.map((pair) => pair[0]),
    { form: 'exists', relation: project(relation, inner) },
  );
}

function scalar({ relation, keys, alwaysOneRow }: Decorrelated): Expr {
  const value = columnRef(relation.types[0], 0);
  return subqueryExpr(
    value.type,
    keys.map((pair) => pair[0]),
    { form: 'scalar', relation: project(relation, [...keys.map((pair) => pair[1]), value]), fallback: alwaysOneRow },
  );
}

/** `row IN (subquery)`. */
function among(row: readonly Operand[], relation: Relation, separate: Separate): Expr {
  const columns = columnRefs(relation.types);
  const pairs = row.map((field, index) => alike([field, columns[index]]));
  const whole = separate(relation);
  if (row.length === 1 && whole.alwaysOneRow) return compare('=', row[0], scalar(whole));
  if (row.length === 1 && whole.keys.length === 0) {
    return subqueryExpr(BOOLEAN, [pairs[0][0]], { form: 'in', relation: project(whole.relation, [pairs[0][1]]) });
  }
  const where = (conditions: readonly Expr[], matches: readonly Expr[][]): Expr =>
    exists(separate(filter(relation, [TRUE, ...conditions])), matches);
  // With no match the answer is unknown, not false, if some row differs only where one side or the other is NULL.
  const unknownCases = nullCases(pairs).map(({ here, there, equal }) => and([...here, where(there, equal)]));
  const branches = [
    { when: where([], pairs), result: TRUE },
    { when: or(unknownCases), result: UNKNOWN },
  ];
  return caseOf(branches, FALSE);
}

interface NullCase {
  readonly here: readonly Expr[];
  readonly there: readonly Expr[];
  readonly equal: readonly Expr[][];
}

/** Every way for each field to be NULL here, NULL in the subquery, or equal in both; but not all equal. */
function nullCases(pairs: readonly Expr[][]): NullCase[] {
  let cases: NullCase[] = [{ here: [], there: [], equal: [] }];
  for (const pair of pairs) {
    cases = cases.flatMap((known) => [
      { ...known, equal: [...known.equal, pair] },
      { ...known, here: [...known.here, isNull(pair[0])] },
      { ...known, there: [...known.there, isNull(pair[1])] },
    ]);
  }
  return cases.slice(1);
}

/** An aggregate of all the subquery's rows, for each enclosing row. */
function overall(relation: Relation, separate: Separate, call: AggregateCall): Expr {
  return scalar(separate(aggregate(relation, [], [call])));
}

/** Whether an inequality holds for any value of the subquery that is not NULL, which its extremes decide. */
function pastExtreme(op: Comparison, value: Operand, relation: Relation, separate: Separate): Expr {
  const column = columnRef(relation.types[0], 0);
  const extremes = op === '<>' ? ['min', 'max'] : [op[0] === '<' ? 'max' : 'min'];
  return or(extremes.map((name) => compare(op, value, overall(relation, separate, aggregateCall(name, [column])))));
}

/** `value op ANY (subquery)` for an inequality. */
function beyond(op: Comparison, value: Operand, relation: Relation, separate: Separate): Expr {
  const found = pastExtreme(op, value, relation, separate);
  const hasNone = (only: Expr | null): Expr =>
    compare('=', overall(relation, separate, aggregateCall('count', [], { filter: only })), constant(BIGINT, 0n));
  const branches = [
    { when: hasNone(null), result: FALSE },
    { when: hasNone(isNull(columnRef(relation.types[0], 0))), result: found },
  ];
  return caseOf(branches, or([found, UNKNOWN]));
}
