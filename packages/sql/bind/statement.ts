import type { ExplainStmt, Node, ParamRef, TransactionStmt } from 'libpg-query';
import {
  batchOf,
  constant,
  type Field,
  LIMITS,
  type Parameter,
  type Settings,
  SqlState,
  type SqlType,
  type StatementDescription,
  type Table,
  TEXT,
} from '../../core/index.ts';
import { type Operand, untyped } from '../../scalar/index.ts';
import { batchRelation, ONE_ROW, project, type Relation } from '../relation.ts';
import { checkSize, exprsOf, inputsOf, someExpr } from '../rewrite.ts';
import type { Statement } from '../statement.ts';
import { subqueryOf } from '../subquery.ts';
import { tooDeep, tooLarge } from '../syntax/complexity.ts';
import { all, allowOnly, as, literalText, refuseNode } from '../syntax/nodes.ts';
import type { ParsedStatement } from '../syntax/parse.ts';
import type { Context, Query } from './context.ts';
import { bindQuery } from './queries/query.ts';
import {
  bindAlterTable,
  bindCreateTable,
  bindCreateTableAs,
  bindDrop,
  bindRename,
  bindTruncate,
} from './statements/ddl.ts';
import { bindDelete, bindInsert, bindUpdate } from './statements/dml.ts';
import { bindSet, checkTransactionModes, parseSwitch, settingRows } from './statements/settings.ts';

export interface Environment {
  readonly tables: ReadonlyMap<string, Table>;
  readonly settings: Settings;
  readonly parameters?: readonly Parameter[];
}

/** The wire protocol counts parameters in 16 bits. */
const MAX_PARAMETERS = 65_535;

/** What the planner's and the runner's stacks hold with room to spare. */
const MAX_PLAN_DEPTH = 4 * LIMITS.nestingDepth;

export function bindStatement(parsed: ParsedStatement, environment: Environment): Statement {
  const { parameters = [] } = environment;
  return bindWith(parsed, environment, (index) => {
    const given = parameters[index];
    return given && (given.type ? constant(given.type, given.value) : untyped(given.value));
  });
}

/** Types a statement with no values for its parameters. One whose type nothing decides is text. */
export function describeStatement(
  parsed: ParsedStatement,
  environment: Environment,
  parameterTypes: readonly (SqlType | null)[],
): StatementDescription {
  const types = [...parameterTypes];
  const statement = bindWith(parsed, environment, (index) => {
    if (index < 0 || index >= MAX_PARAMETERS) return undefined;
    const declared = parameterTypes[index];
    types[index] ??= null;
    return declared ? constant(declared, null) : untyped(null, (type) => (types[index] ??= type));
  });
  return {
    parameterTypes: Array.from(types, (type) => type ?? TEXT),
    fields:
      'fields' in statement ? statement.fields : ('returning' in statement && statement.returning?.fields) || null,
  };
}

function bindWith(
  { node, source }: ParsedStatement,
  { tables, settings }: Environment,
  parameterAt: (index: number) => Operand | undefined,
): Statement {
  if (!node) return { kind: 'empty' };
  const parameter = ({ number = 0, location }: ParamRef): Operand => {
    const operand = parameterAt(number - 1);
    if (!operand) throw source.error(SqlState.undefinedParameter, `there is no parameter $${number}`, location);
    return operand;
  };
  const now = BigInt(Date.now()) * 1000n;
  const nesting = { depth: 0 };
  const context = {
    source,
    tables: [...tables.values()],
    settings,
    now,
    named: [],
    outer: null,
    nesting,
    parameter,
    bindQuery,
  };
  try {
    const statement = dispatch(context, node);
    const relation = 'relation' in statement ? statement.relation : 'source' in statement && statement.source;
    const budget = { left: LIMITS.queryOperators };
    if (relation) checkOperators(relation, budget, 0);
    if ('returning' in statement && statement.returning) {
      checkOperators(project(ONE_ROW, statement.returning.outputs), budget, 0);
    }
    return statement;
  } catch (thrown) {
    throw thrown instanceof RangeError && thrown.message.includes('call stack') ? tooDeep() : thrown;
  }
}

function dispatch(context: Context, node: Node): Statement {
  if ('SelectStmt' in node) return answering('select', bindQuery(node.SelectStmt, context));
  if ('InsertStmt' in node) return bindInsert(context, node.InsertStmt);
  if ('UpdateStmt' in node) return bindUpdate(context, node.UpdateStmt);
  if ('DeleteStmt' in node) return bindDelete(context, node.DeleteStmt);
  if ('ExplainStmt' in node) return bindExplain(context, node.ExplainStmt);
  if ('CreateStmt' in node) return bindCreateTable(context, node.CreateStmt);
  if ('CreateTableAsStmt' in node) return bindCreateTableAs(context, node.CreateTableAsStmt);
  if ('AlterTableStmt' in node) return bindAlterTable(context, node.AlterTableStmt);
  if ('RenameStmt' in node) return bindRename(context, node.RenameStmt);
  if ('DropStmt' in node) return bindDrop(context, node.DropStmt);
  if ('TruncateStmt' in node) return bindTruncate(context, node.TruncateStmt);
  if ('VariableSetStmt' in node) return bindSet(context.source, node.VariableSetStmt);
  if ('TransactionStmt' in node) return bindTransaction(context, node.TransactionStmt);
  if (!('VariableShowStmt' in node)) return refuseNode(context.source, node);
  const { names, rows } = settingRows(context.settings, node.VariableShowStmt.name ?? '');
  const types = names.map(() => TEXT);
  return answering('show', { names, relation: batchRelation(batchOf(types, rows)) });
}

function answering(kind: 'select' | 'show', { relation, names }: Query): Statement {
  return { kind, relation, fields: names.map((name, index): Field => ({ name, type: relation.types[index] })) };
}

function bindExplain(context: Context, node: ExplainStmt): Statement {
  const { source } = context;
  let analyze = false;
  for (const { defname = '', arg, location } of all('DefElem', node.options)) {
    const text = (arg && literalText(arg)) ?? 'on';
    const isOn = parseSwitch(text);
    if (defname === 'analyze' && isOn !== undefined) analyze = isOn;
    else if (isOn !== false && `${defname} ${text}` !== 'format text') {
      throw source.unsupported(`the EXPLAIN option ${defname.toUpperCase()}${arg ? ` ${text}` : ''}`, location);
    }
  }
  const select = as('SelectStmt', node.query);
  if (!select) throw source.unsupported('EXPLAIN of anything but a query');
  const { relation } = bindQuery(select, context);
  return { kind: 'explain', analyze, relation, fields: [{ name: 'QUERY PLAN', type: TEXT }] };
}

function bindTransaction({ source }: Context, node: TransactionStmt): Statement {
  const word = `${node.kind}`.slice('TRANS_STMT_'.length).replace('START', 'BEGIN');
  const kind = (['begin', 'commit', 'rollback'] as const).find((known) => known.toUpperCase() === word);
  if (!kind) throw source.unsupported(word.replaceAll('_', ' '));
  allowOnly(source, node, ['kind', 'options']);
  checkTransactionModes(source, node.options);
  return { kind };
}

/** A WITH query is planned anew wherever it is used, so a short statement can describe an enormous plan. */
function checkOperators(relation: Relation, budget: { left: number }, depth: number): void {
  if (--budget.left < 0) throw tooLarge(`a query may have ${LIMITS.queryOperators} operators`);
  if (depth > MAX_PLAN_DEPTH) throw tooLarge(`its plan may be ${MAX_PLAN_DEPTH} operators deep`);
  for (const input of inputsOf(relation)) checkOperators(input, budget, depth + 1);
  const exprs = exprsOf(relation);
  checkSize(exprs);
  for (const expr of exprs) {
    someExpr(expr, (part) => {
      const subquery = subqueryOf(part);
      if (subquery) checkOperators(subquery.relation, budget, depth + 1);
      return false;
    });
  }
}
