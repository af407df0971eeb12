import type {
  A_Const,
  A_Indirection,
  BoolExpr,
  BooleanTest,
  CaseExpr,
  ColumnRef,
  Node,
  NullTest,
  SQLValueFunction,
  TypeCast,
} from 'libpg-query';
import { BOOLEAN, columnRef, constant, type Expr, SqlState } from '../../../core/index.ts';
import {
  and,
  arrayOf,
  callFunction,
  caseOf,
  castTo,
  compare,
  condition,
  isNull,
  isTruth,
  isTyped,
  not,
  numberLiteral,
  type Operand,
  operator,
  or,
  typed,
  untyped,
} from '../../../scalar/index.ts';
import { checkSize, conjunctsOf } from '../../rewrite.ts';
import { all, allowOnly, as, literalText, locationOf, refuseNode, stringsOf } from '../../syntax/nodes.ts';
import { type Clause, type Context, type Extras, nested, OUTER_COLUMNS } from '../context.ts';
import type { Grouping } from '../queries/grouping.ts';
import { isStar, Scope, type ScopeColumn } from '../scope.ts';
import { bindType, cutToSize, intervalInUnits } from '../type-name.ts';
import { bindCall, bindGroupingCall } from './functions.ts';
import { bindOperator, rowOf } from './operators.ts';
import { valueFunction } from './session-functions.ts';
import { bindSubLink } from './sublink.ts';

/** The collations that order by code point, as all text does. */
const COLLATIONS: ReadonlySet<string> = new Set(['C', 'POSIX', 'default', 'ucs_basic', 'pg_c_utf8']);

export class ExpressionBinder implements Clause {
  constructor(
    readonly context: Context,
    readonly scope: Scope,
    readonly name: string,
    readonly grouping: Grouping | null = null,
    readonly extras: Extras | null = null,
  ) {}

  /** For a place where no column is in sight. */
  static withoutColumns(context: Context, name: string): Clause {
    return new ExpressionBinder(context, new Scope(context.source, []), name);
  }

  operand(node: Node): Operand {
    try {
      const operand = this.grouping?.keyFor(node) ?? nested(this.context, () => this.dispatch(node));
      if (isTyped(operand)) checkSize([operand]);
      return operand;
    } catch (thrown) {
      throw this.context.source.locate(thrown, locationOf(node));
    }
  }

  column(column: ScopeColumn, location?: number): Expr {
    return this.grouping?.column(column, location) ?? column.expr;
  }

  within(name: string, grouping: Grouping | null = null): Clause {
    return new ExpressionBinder(this.context, this.scope, name, grouping);
  }

  private dispatch(node: Node): Operand {
    if ('ColumnRef' in node) return this.reference(node.ColumnRef);
    if ('A_Const' in node) return this.literal(node.A_Const);
    if ('A_Expr' in node) return bindOperator(this, node.A_Expr);
    if ('FuncCall' in node) return bindCall(this, node.FuncCall);
    if ('BoolExpr' in node) return this.logic(node.BoolExpr);
    if ('TypeCast' in node) return this.cast(node.TypeCast);
    if ('ParamRef' in node) return this.context.parameter(node.ParamRef);
    if ('NullTest' in node) return this.nullTest(node.NullTest);
    if ('BooleanTest' in node) return this.booleanTest(node.BooleanTest);
    if ('CaseExpr' in node) return this.choice(node.CaseExpr);
    if ('SubLink' in node) return bindSubLink(this, node.SubLink);
    if ('GroupingFunc' in node) return bindGroupingCall(this, node.GroupingFunc);
    if ('SQLValueFunction' in node) return this.keyword(node.SQLValueFunction);
    if ('A_ArrayExpr' in node) return arrayOf(this.operands(node.A_ArrayExpr.elements));
    if ('A_Indirection' in node) return this.subscript(node.A_Indirection);
    if ('CoalesceExpr' in node) return callFunction('coalesce', this.operands(node.CoalesceExpr.args));
    if ('MinMaxExpr' in node) {
      return callFunction(
        node.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest',
        this.operands(node.MinMaxExpr.args),
      );
    }
    if ('CollateClause' in node && COLLATIONS.has(stringsOf(node.CollateClause.collname).at(-1) ?? '')) {
      return this.operand(node.CollateClause.arg as Node);
    }
    return refuseNode(this.context.source, node);
  }

  private operands(nodes: readonly Node[] = []): Operand[] {
    return nodes.map((node) => this.operand(node));
  }

  private reference(reference: ColumnRef): Expr {
    if (isStar(reference)) throw this.context.source.unsupported('a whole row as a value', reference.location);
    const found = resolve(this, reference);
    if (!found) throw this.scope.missing(reference);
    return found;
  }

  /** Loaded files often have a column `user`, and `WHERE user <> 'ann'` would hold for every row. */
  private keyword(node: SQLValueFunction): Expr {
    if (node.op === 'SVFOP_USER' && this.scope.columns.some(({ name }) => name.toLowerCase() === 'user')) {
      const message = "user is a keyword; put the column's name in double quotes, or write current_user";
      throw this.context.source.error(SqlState.ambiguousColumn, message, node.location);
    }
    return valueFunction(this.context, node);
  }

  private literal(literal: A_Const): Operand {
    if (literal.isnull) return untyped(null);
    if (literal.boolval) return constant(BOOLEAN, literal.boolval.boolval ?? false);
    const text = literalText({ A_Const: literal });
    if (text === undefined) throw this.context.source.unsupported('a bit string', literal.location);
    return literal.sval ? untyped(text) : numberLiteral(text);
  }

  private logic({ boolop, args }: BoolExpr): Expr {
    const operands = this.operands(args);
    if (boolop === 'NOT_EXPR') return not(condition(operands[0], 'NOT'));
    const word = boolop === 'AND_EXPR' ? 'AND' : 'OR';
    return (word === 'AND' ? and : or)(operands.map((operand) => condition(operand, word)));
  }

  private cast({ arg, typeName = {} }: TypeCast): Expr {
    const { source } = this.context;
    const operand = this.operand(arg as Node);
    const interval = intervalInUnits(source, operand, typeName);
    return interval ?? cutToSize(castTo(operand, bindType(source, typeName), 'explicit'), typeName);
  }

  private subscript({ arg, indirection = [] }: A_Indirection): Expr {
    const index = indirection.length === 1 ? as('A_Indices', indirection[0]) : undefined;
    if (!index?.uidx || index.is_slice) throw this.context.source.unsupported('an array slice or a field selection');
    return operator('[]', this.operand(arg as Node), this.operand(index.uidx));
  }

  private nullTest({ arg, nulltesttype }: NullTest): Expr {
    const tests = rowOf(this, arg as Node).map((operand) => isNull(operand));
    return and(nulltesttype === 'IS_NULL' ? tests : tests.map((test) => not(test)));
  }

  private booleanTest({ arg, booltesttype = 'IS_TRUE' }: BooleanTest): Expr {
    const operand = condition(this.operand(arg as Node), booltesttype.replaceAll('_', ' '));
    const test = booltesttype.endsWith('UNKNOWN') ? isNull(operand) : isTruth(operand, booltesttype.endsWith('TRUE'));
    return booltesttype.includes('NOT') ? not(test) : test;
  }

  private choice(node: CaseExpr): Expr {
    allowOnly(this.context.source, node, ['arg', 'args', 'defresult']);
    const subject = node.arg && typed(this.operand(node.arg));
    const branches = all('CaseWhen', node.args).map(({ expr, result }) => {
      const test = this.operand(expr as Node);
      const when = subject ? compare('=', subject, test) : condition(test, 'CASE');
      return { when, result: this.operand(result as Node) };
    });
    return caseOf(branches, node.defresult ? this.operand(node.defresult) : null);
  }
}

/** Looks in the clause's own columns, and then in those of each enclosing query. */
function resolve(clause: Clause, reference: ColumnRef): Expr | undefined {
  const column = clause.scope.find(reference);
  if (column) return clause.column(column, reference.location);
  const { outer } = clause.context;
  if (outer && clause.scope.hasRangeOf(reference)) throw clause.scope.missing(reference);
  const value = outer && resolve(outer.clause, reference);
  return value ? columnRef(value.type, OUTER_COLUMNS + outer.values.push(value) - 1) : undefined;
}

export function bindExpr(clause: Clause, node: Node): Expr {
  return typed(clause.operand(node));
}

/** The parts of a WHERE, HAVING or ON, all of which must hold. */
export function bindConditions(clause: Clause, node: Node | undefined): Expr[] {
  if (!node) return [];
  try {
    return conjunctsOf(condition(clause.operand(node), clause.name));
  } catch (thrown) {
    throw clause.context.source.locate(thrown, locationOf(node));
  }
}
