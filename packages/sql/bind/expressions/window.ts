import type { FuncCall, Node, SortBy, WindowDef } from 'libpg-query';
import {
  type AggregateCall,
  BIGINT,
  columnRef,
  constant,
  DOUBLE,
  type Expr,
  INTEGER,
  type SortKey,
  SqlState,
  type SqlType,
} from '../../../core/index.ts';
import { castTo, compare, type Operand, typed, unify, untyped } from '../../../scalar/index.ts';
import { columnRefs, type Frame, filter, project, type Relation, type WindowCall, window } from '../../relation.ts';
import { all, allowOnly, builtinName } from '../../syntax/nodes.ts';
import type { Source } from '../../syntax/source.ts';
import { type Clause, WINDOW_COLUMNS } from '../context.ts';
import { bindFrame } from './frame.ts';

interface Signature {
  readonly arity: readonly [least: number, most: number];
  bind(operands: readonly Operand[]): { type: SqlType; operands: Expr[] };
}

const counter = (type: SqlType): Signature => ({ arity: [0, 0], bind: () => ({ type, operands: [] }) });
const count = (operand: Operand): Expr => castTo(operand, BIGINT, 'implicit');

const NEIGHBOUR: Signature = {
  arity: [1, 3],
  bind([value, offset = constant(INTEGER, 1n), otherwise = untyped(null)]) {
    const [first, last] = unify([value, otherwise], 'lag or lead');
    return { type: first.type, operands: [first, count(offset), last] };
  },
};

const frameValue = (arity: number): Signature => ({
  arity: [arity, arity],
  bind: ([value, ...place]) => ({ type: typed(value).type, operands: [typed(value), ...place.map(count)] }),
});

const SIGNATURES: ReadonlyMap<string, Signature> = new Map(
  Object.entries({
    row_number: counter(BIGINT),
    rank: counter(BIGINT),
    dense_rank: counter(BIGINT),
    percent_rank: counter(DOUBLE),
    cume_dist: counter(DOUBLE),
    ntile: { arity: [1, 1], bind: ([buckets]) => ({ type: INTEGER, operands: [count(buckets)] }) },
    lag: NEIGHBOUR,
    lead: NEIGHBOUR,
    first_value: frameValue(1),
    last_value: frameValue(1),
    nth_value: frameValue(2),
  } satisfies Record<string, Signature>),
);

export function isWindowFunction(name: string): boolean {
  return SIGNATURES.has(name);
}

export function bindWindowCall(clause: Clause, call: FuncCall, aggregate: AggregateCall | null): Expr {
  const { extras, context } = clause;
  const name = builtinName(call.funcname);
  const fail = (code: string, message: string): Error => context.source.error(code, message, call.location);
  if (!call.over) throw fail(SqlState.wrongObjectType, `window function ${name} requires an OVER clause`);
  if (!extras) throw fail(SqlState.windowingError, `window functions are not allowed in ${clause.name}`);
  const inner = clause.within('a window function', clause.grouping);
  const signature = SIGNATURES.get(name);
  const args = aggregate ? [] : (call.args ?? []).map((arg) => inner.operand(arg));
  const fits = signature && args.length >= signature.arity[0] && args.length <= signature.arity[1];
  const bound = aggregate ? { type: aggregate.type, operands: [] } : fits && signature.bind(args);
  if (!bound) throw fail(SqlState.undefinedFunction, `no window function ${name} takes ${args.length} arguments`);
  const over = inherited(context.source, call.over, extras.definitions);
  const partition = (over.partitionClause ?? []).map((key) => typed(inner.operand(key)));
  const order = all('SortBy', over.orderClause).map((key) =>
    sortKey(context.source, key, typed(inner.operand(key.node as Node))),
  );
  const place = extras.windows.push({
    name,
    ...bound,
    aggregate,
    partition,
    order,
    frame: bindFrame(inner, over, order),
  });
  return columnRef(bound.type, WINDOW_COLUMNS + place - 1);
}

/** The window with all that it takes from the ones that it names. */
function inherited(source: Source, over: WindowDef, definitions: readonly WindowDef[]): WindowDef {
  const named = (name: string, among: readonly WindowDef[]): WindowDef => {
    const index = among.findIndex((definition) => definition.name === name);
    if (index < 0) throw source.error(SqlState.undefinedObject, `window "${name}" does not exist`, over.location);
    return extend(among[index], among.slice(0, index));
  };
  const extend = (own: WindowDef, among: readonly WindowDef[]): WindowDef => {
    if (!own.refname) return own;
    const { partitionClause, orderClause } = named(own.refname, among);
    if (!own.partitionClause && !(own.orderClause && orderClause)) return { partitionClause, orderClause, ...own };
    throw source.error(SqlState.windowingError, `cannot override a clause of window "${own.refname}"`, own.location);
  };
  return over.name ? named(over.name, definitions) : extend(over, definitions);
}

export function sortKey(source: Source, key: SortBy, expr: Expr): SortKey {
  allowOnly(source, key, ['node', 'sortby_dir', 'sortby_nulls']);
  const descending = key.sortby_dir === 'SORTBY_DESC';
  const isDefault = key.sortby_nulls === 'SORTBY_NULLS_DEFAULT';
  return { expr, descending, nullsFirst: isDefault ? descending : key.sortby_nulls === 'SORTBY_NULLS_FIRST' };
}

/** The relation with one more column: each row's number, or rank, within its partition. */
export function numbered(
  input: Relation,
  partition: readonly Expr[],
  order: readonly SortKey[],
  name: 'row_number' | 'rank' = 'row_number',
): Relation {
  const frame: Frame = { unit: 'rows', start: 0, end: 0 };
  const call: WindowCall = { name, type: BIGINT, operands: [], aggregate: null, partition, order, frame };
  return window(input, [call]);
}

export function firstOfEach(input: Relation, partition: readonly Expr[], order: readonly SortKey[]): Relation {
  const isFirst = compare('=', columnRef(BIGINT, input.types.length), constant(BIGINT, 1n));
  return project(filter(numbered(input, partition, order), [isFirst]), columnRefs(input.types));
}
