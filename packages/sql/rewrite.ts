import { isDeepStrictEqual } from 'node:util';
import {
  type AggregateCall,
  columnRef,
  type Expr,
  LIMITS,
  mapOperands,
  operandsOf,
  type SortKey,
} from '../core/index.ts';
import type { Relation, WindowCall } from './relation.ts';
import { tooLarge } from './syntax/complexity.ts';

type MapExpr = (expr: Expr) => Expr;

export function sameExpr(a: Expr, b: Expr): boolean {
  if (a.kind === 'column' && b.kind === 'column') return a.index === b.index;
  return a === b || (a.kind === b.kind && a.type.kind === b.type.kind && isDeepStrictEqual(a, b));
}

export function someExpr(expr: Expr, test: (part: Expr) => boolean): boolean {
  return test(expr) || operandsOf(expr).some((operand) => someExpr(operand, test));
}

/** Whether it gives another value each time, and so may be neither copied nor moved. */
export function isVolatile(expr: Expr): boolean {
  return someExpr(expr, (part) => part.kind === 'call' && part.name === 'random');
}

export function conjunctsOf(expr: Expr): Expr[] {
  return expr.kind === 'and' ? expr.operands.flatMap(conjunctsOf) : [expr];
}

export function mapColumns(expr: Expr, map: (column: Expr & { readonly kind: 'column' }) => Expr): Expr {
  return expr.kind === 'column' ? map(expr) : mapOperands(expr, (operand) => mapColumns(operand, map));
}

export function shiftColumns(expr: Expr, by: number): Expr {
  return by === 0 ? expr : mapColumns(expr, ({ type, index }) => columnRef(type, index + by));
}

/** A smaller expression is quicker to count again than to remember. */
const REMEMBERED_SIZE = 32;
const sizes = new WeakMap<Expr, number>();

function sizeOf(expr: Expr): number {
  if (expr.kind === 'column' || expr.kind === 'constant') return 1;
  let size = sizes.get(expr);
  if (size === undefined) {
    size = operandsOf(expr).reduce((total, operand) => total + sizeOf(operand), 1);
    if (size >= REMEMBERED_SIZE) sizes.set(expr, size);
  }
  return size;
}

/** A shared operand counts each time it is used, so a short statement can describe an enormous expression. */
export function checkSize(exprs: readonly Expr[]): void {
  if (exprs.reduce((total, expr) => total + sizeOf(expr), 0) <= LIMITS.expressionNodes) return;
  throw tooLarge(`its expressions may have ${LIMITS.expressionNodes} parts`);
}

export function mapCall(call: AggregateCall, map: MapExpr): AggregateCall {
  return { ...call, operand: call.operand && map(call.operand), filter: call.filter && map(call.filter) };
}

export function mapOrder(order: readonly SortKey[], map: MapExpr): SortKey[] {
  return order.map((key) => ({ ...key, expr: map(key.expr) }));
}

function mapWindowCall(call: WindowCall, map: MapExpr): WindowCall {
  const { range } = call.frame;
  return {
    ...call,
    operands: call.operands.map((operand) => map(operand)),
    aggregate: call.aggregate && mapCall(call.aggregate, map),
    partition: call.partition.map((key) => map(key)),
    order: mapOrder(call.order, map),
    frame: range ? { ...call.frame, range: [map(range[0]), map(range[1]), map(range[2])] } : call.frame,
  };
}

/** A copy of the operator with each of its own expressions replaced. */
export function mapExprs(relation: Relation, map: MapExpr): Relation {
  const each = (exprs: readonly Expr[]): Expr[] => exprs.map((expr) => map(expr));
  switch (relation.kind) {
    case 'table':
    case 'batch':
    case 'union':
      return relation;
    case 'expand':
      return { ...relation, call: { ...relation.call, operands: each(relation.call.operands) } };
    case 'filter':
    case 'join':
      return { ...relation, conditions: each(relation.conditions) };
    case 'project':
      return { ...relation, outputs: each(relation.outputs) };
    case 'aggregate':
      return { ...relation, keys: each(relation.keys), aggregates: relation.aggregates.map((c) => mapCall(c, map)) };
    case 'window':
      return { ...relation, calls: relation.calls.map((call) => mapWindowCall(call, map)) };
    case 'sort':
      return { ...relation, order: mapOrder(relation.order, map) };
    case 'limit':
      return { ...relation, limit: map(relation.limit), offset: map(relation.offset) };
  }
}

export function exprsOf(relation: Relation): Expr[] {
  const exprs: Expr[] = [];
  mapExprs(relation, (expr) => {
    exprs.push(expr);
    return expr;
  });
  return exprs;
}

export function inputsOf(relation: Relation): readonly Relation[] {
  if (relation.kind === 'join') return [relation.left, relation.right];
  if (relation.kind === 'union') return relation.inputs;
  return 'input' in relation ? [relation.input] : [];
}

/** A copy of the operator over other inputs, which have the same columns. */
export function withInputs(relation: Relation, inputs: readonly Relation[]): Relation {
  if (relation.kind === 'join') return { ...relation, left: inputs[0], right: inputs[1] };
  if (relation.kind === 'union') return { ...relation, inputs };
  return 'input' in relation ? { ...relation, input: inputs[0] } : relation;
}

export function mapInputs(relation: Relation, map: (input: Relation) => Relation): Relation {
  return withInputs(
    relation,
    inputsOf(relation).map((input) => map(input)),
  );
}

export function someRelation(relation: Relation, test: (part: Relation) => boolean): boolean {
  return test(relation) || inputsOf(relation).some((input) => someRelation(input, test));
}
