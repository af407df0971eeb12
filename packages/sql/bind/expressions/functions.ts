import type { FuncCall, GroupingFunc, Node, SortBy } from 'libpg-query';
import {
  type AggregateCall,
  columnRef,
  columnsOf,
  constant,
  type Expr,
  INTEGER,
  INTERVAL,
  isExact,
  isFloat,
  SqlState,
  TEXT,
  TEXT_ARRAY,
  TIMESTAMP,
  typeName,
  unsupported,
} from '../../../core/index.ts';
import {
  aggregateCall,
  callFunction,
  castTo,
  condition,
  isAggregate,
  type Operand,
  sumOf,
  typed,
  unify,
} from '../../../scalar/index.ts';
import type { Expansion } from '../../relation.ts';
import { all, allowOnly, as, builtinName, locationOf } from '../../syntax/nodes.ts';
import { type Clause, EXPANSION_COLUMN, OUTER_COLUMNS } from '../context.ts';
import { rowOf } from './operators.ts';
import { sessionFunction } from './session-functions.ts';
import { bindWindowCall, isWindowFunction, sortKey } from './window.ts';

const AGGREGATE_FIELDS = ['agg_star', 'agg_distinct', 'agg_filter', 'agg_within_group', 'agg_order'] as const;

/** PostgreSQL's other aggregates. Taken for plain functions, they would have their operands blamed on GROUP BY. */
const MISSING = /^((jsonb?|jsonb?_object|range)_agg|bit_(and|or|xor)|corr|covar_(pop|samp)|regr_\w+)$/;

export function bindCall(clause: Clause, call: FuncCall): Operand {
  const { source } = clause.context;
  allowOnly(source, call, ['funcname', 'funcformat', 'args', 'over', ...AGGREGATE_FIELDS]);
  const name = builtinName(call.funcname);
  if (name === 'array_agg') throw source.unsupported('array_agg; string_agg joins text', call.location);
  if (MISSING.test(name)) throw source.unsupported(`the function ${name}`, call.location);
  if (name === 'timezone') throw source.unsupported('AT TIME ZONE, with every timestamp in UTC,', call.location);
  if (call.over && isAggregate(name)) {
    // It joins text in sorted order, whereas a window promises its own.
    if (name === 'string_agg') throw source.unsupported('string_agg over a window', call.location);
    return bindWindowCall(clause, call, bindAggregate(clause.within('a window function', clause.grouping), call));
  }
  if (isAggregate(name)) {
    if (clause.grouping) return clause.grouping.aggregate(bindAggregate(clause.within('another aggregate'), call));
    throw source.error(SqlState.groupingError, `aggregate functions are not allowed in ${clause.name}`, call.location);
  }
  if (!call.over && !isWindowFunction(name)) {
    const bound = isExpansion(name) ? expansionColumn(clause, call) : bindScalar(clause, name, call.args);
    if (!AGGREGATE_FIELDS.some((field) => field in call)) return bound;
  } else if (!AGGREGATE_FIELDS.some((field) => field in call)) return bindWindowCall(clause, call, null);
  throw source.error(SqlState.wrongObjectType, `${name} is not an aggregate function`, call.location);
}

function bindScalar(clause: Clause, name: string, args: readonly Node[] = []): Operand {
  const operands = name === 'make_interval' ? intervalParts(clause, args) : args.map((arg) => clause.operand(arg));
  return sessionFunction(clause.context, name, operands) ?? callFunction(name, operands);
}

const INTERVAL_PARTS = ['years', 'months', 'weeks', 'days', 'hours', 'mins', 'secs'];

/** The one function whose arguments go by name: `make_interval(days => n)`. */
function intervalParts(clause: Clause, args: readonly Node[]): Operand[] {
  const given = new Map<number, Operand>();
  for (const [place, arg] of args.entries()) {
    const named = as('NamedArgExpr', arg);
    const index = named ? INTERVAL_PARTS.indexOf(named.name ?? '') : place;
    if (!INTERVAL_PARTS[index] || given.has(index)) {
      const message = `make_interval takes each of ${INTERVAL_PARTS.join(', ')} at most once`;
      throw clause.context.source.error(SqlState.undefinedFunction, message, locationOf(arg));
    }
    given.set(index, clause.operand(named?.arg ?? arg));
  }
  return INTERVAL_PARTS.map((_, index) => given.get(index) ?? constant(INTEGER, 0n));
}

/** Whether the node makes its query one that groups. */
export function isAggregateNode(node: Node): boolean {
  const call = as('FuncCall', node);
  return call ? !call.over && isAggregate(builtinName(call.funcname)) : 'GroupingFunc' in node;
}

function bindAggregate(rows: Clause, call: FuncCall): AggregateCall {
  const { source } = rows.context;
  const name = builtinName(call.funcname);
  const order: SortBy[] = all('SortBy', call.agg_order);
  const isJoining = name === 'string_agg' && !call.agg_within_group;
  if (!isJoining && order.length > (call.agg_within_group ? 1 : 0)) throw source.unsupported(`ORDER BY inside ${name}`);
  if (!call.args && !call.agg_star && !call.agg_within_group) {
    throw source.error(SqlState.wrongObjectType, `${name} needs an argument, or *`, call.location);
  }
  const keys = order.map((key) => sortKey(source, key, typed(rows.operand(key.node as Node))));
  const filter = call.agg_filter ? condition(rows.operand(call.agg_filter), 'FILTER') : null;
  const operands = (call.args ?? []).map((arg) =>
    name === 'count' && 'RowExpr' in arg ? rowAsText(rowOf(rows, arg)) : rows.operand(arg),
  );
  const ordering = isJoining
    ? { order: keys }
    : { within: keys[0] && { operand: keys[0].expr, descending: keys[0].descending } };
  const bound = aggregateCall(name, operands, { distinct: call.agg_distinct ?? false, filter, ...ordering });
  if (rows.context.outer && bound.operand && [...columnsOf([bound.operand])].some((index) => index >= OUTER_COLUMNS)) {
    throw source.unsupported("an aggregate of an enclosing query's column", call.location);
  }
  return bound;
}

/** For `count(DISTINCT (a, b))`: text that two rows share only if they are not distinct. */
function rowAsText(fields: readonly Operand[]): Expr {
  const parts = fields.map(typed).flatMap((field) => {
    if (field.type.kind === 'interval') throw unsupported('counting rows that hold an interval');
    // Adding 0 turns -0 into 0.
    const value = isFloat(field.type)
      ? sumOf([field, constant(field.type, 0)].map((operand) => ({ negated: false, operand })))
      : field;
    const text = castTo(value, TEXT, 'explicit');
    return [callFunction('length', [text]), constant(TEXT, ':'), text];
  });
  return callFunction('concat', parts);
}

export function bindGroupingCall(clause: Clause, { args = [], location }: GroupingFunc): Expr {
  if (clause.grouping) return clause.grouping.groupingBits(args, location);
  throw clause.context.source.error(SqlState.groupingError, `grouping() is not allowed in ${clause.name}`, location);
}

export function isExpansion(name: string): boolean {
  return name === 'generate_series' || name === 'unnest';
}

function expansionColumn(clause: Clause, call: FuncCall): Expr {
  const { extras, context } = clause;
  if (!extras || extras.expansion) {
    const place = extras ? 'beside another set-returning function' : `in ${clause.name}`;
    throw context.source.unsupported(`${builtinName(call.funcname)} ${place}`, call.location);
  }
  extras.expansion = bindExpansion(clause.within('a set-returning function', clause.grouping), call);
  return columnRef(extras.expansion.type, EXPANSION_COLUMN);
}

export function bindExpansion(clause: Clause, call: FuncCall): Expansion {
  const name = builtinName(call.funcname);
  const operands = (call.args ?? []).map((arg) => clause.operand(arg));
  const refuse = (wanted: string): never => {
    throw clause.context.source.error(SqlState.undefinedFunction, `${name} takes ${wanted}`, call.location);
  };
  if (name === 'unnest') {
    if (operands.length !== 1) refuse('one text[]');
    return { name, type: TEXT, operands: [castTo(operands[0], TEXT_ARRAY, 'implicit')] };
  }
  if (operands.length < 2 || operands.length > 3) refuse('a start, a stop and perhaps a step');
  const bounds = unify(operands.slice(0, 2), name);
  if (bounds[0].type.kind === 'date' || bounds[0].type.kind === 'timestamp') {
    if (operands.length < 3) refuse('an interval as the step between dates');
    const times = bounds.map((bound) => castTo(bound, TIMESTAMP, 'implicit'));
    return {
      name: 'generate_series',
      type: TIMESTAMP,
      operands: [...times, castTo(operands[2], INTERVAL, 'implicit')],
    };
  }
  const numbers = unify([...bounds, operands[2] ?? constant(INTEGER, 1n)], name);
  const { type } = numbers[0];
  if (!isExact(type)) refuse(`integers, numerics or timestamps, not ${typeName(type)}`);
  return { name: 'generate_series', type, operands: numbers };
}
