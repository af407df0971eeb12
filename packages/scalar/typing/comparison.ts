import {
  BOOLEAN,
  type Column,
  type Comparison,
  columnOf,
  columnRef,
  constant,
  divideFlooring,
  type Expr,
  exactRange,
  MICROS_PER_DAY,
  parseTextArray,
  pow10,
  REAL,
  scaleOf,
  TEXT,
  TEXT_ARRAY,
  unsupported,
  type Value,
} from '../../core/index.ts';
import { castColumn } from '../columns/cast.ts';
import { isExactNumber, isNumber } from '../functions/overload.ts';
import { magnitude } from '../functions/result-types.ts';
import { typedLike } from './casts.ts';
import { alike, commonType, unify } from './common-type.ts';
import { folded, isShallow } from './fold.ts';
import { isNull, not, or } from './logic.ts';
import { isTyped, type Operand, untyped } from './operand.ts';

/** The same comparison with its sides swapped. */
export const MIRRORED: Readonly<Record<Comparison, Comparison>> = {
  '=': '=',
  '<>': '<>',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};

export function isComparison(name: string): name is Comparison {
  return Object.hasOwn(MIRRORED, name);
}

/** Sees through a cast that only multiplies: to more places, or from a date to a timestamp. */
function unscaled(expr: Expr): { operand: Expr; factor: bigint } | null {
  if (expr.kind !== 'cast') return null;
  const { operand, type } = expr;
  if (operand.type.kind === 'date' && type.kind === 'timestamp') return { operand, factor: MICROS_PER_DAY };
  const places = scaleOf(type) - scaleOf(operand.type);
  if (!isExactNumber(operand.type) || !isExactNumber(type) || places <= 0) return null;
  return magnitude(operand) * pow10(places) <= exactRange(type)[1] ? { operand, factor: pow10(places) } : null;
}

export function compare(op: Comparison, first: Operand, second: Operand): Expr {
  const [left, right] = alike([first, second], op);
  if (left.kind === 'constant' && right.kind !== 'constant') return compare(MIRRORED[op], right, left);
  if (right.kind === 'constant' && right.value === null) return constant(BOOLEAN, null);
  const inner = unscaled(left);
  if (inner && right.kind === 'constant') {
    // `v > 46.5` is `v > 46`, which summaries and slices answer as they are.
    const bound = divideFlooring(right.value as bigint, inner.factor);
    const isWhole = bound * inner.factor === right.value;
    const [least, greatest] = exactRange(inner.operand.type);
    if (bound >= least && bound <= greatest && (isWhole || (op !== '=' && op !== '<>'))) {
      const narrowed = isWhole ? op : op === '<' || op === '<=' ? '<=' : '>';
      return {
        kind: 'compare',
        type: BOOLEAN,
        op: narrowed,
        left: inner.operand,
        right: constant(inner.operand.type, bound),
      };
    }
  }
  return folded({ kind: 'compare', type: BOOLEAN, op, left, right });
}

/** `IS DISTINCT FROM`. */
export function isDistinct(first: Operand, second: Operand): Expr {
  const operands = alike([first, second]);
  const [left, right] = operands[0].kind === 'constant' ? operands.toReversed() : operands;
  if (right.kind === 'constant' && right.value === null) return not(isNull(left));
  if (right.kind === 'constant' && isShallow(left)) return or([compare('<>', left, right), isNull(left)]);
  return { kind: 'call', type: BOOLEAN, name: 'is distinct from', operands };
}

export function inList(operand: Operand, items: readonly Operand[]): Expr {
  if (items.length === 0) return constant(BOOLEAN, false);
  const isConstant = (item: Operand): boolean => item.kind === 'untyped' || item.kind === 'constant';
  const constants = items.filter(isConstant);
  if (constants.length < 2) return or(items.map((item) => compare('=', operand, item)));
  const all = [operand, ...constants];
  // A list takes one type with its operand, so beside a real, 0.1 is the real 0.1.
  const isReal = isTyped(operand) && operand.type.kind === 'real';
  const areNumbers = constants.every((item) => !isTyped(item) || isNumber(item.type));
  const [left, ...members] = isReal && areNumbers ? unify(all, 'IN') : alike(all);
  const values = members.map((member) => (member as Expr & { value: Value }).value);
  const type = commonType(
    [left, ...members].map((expr) => expr.type),
    'IN',
  );
  const others = items.filter((item) => !isConstant(item)).map((item) => compare('=', operand, item));
  return or([folded({ kind: 'in', type: BOOLEAN, operand: left, set: columnOf(type, values) }), ...others]);
}

/** `IN (SELECT ...)`, given the subquery's rows. */
export function inSet(operand: Operand, set: Column): Expr {
  const [left, right] = alike([operand, columnRef(set.type, 0)]);
  return folded({ kind: 'in', type: BOOLEAN, operand: left, set: castColumn(set, right.type) });
}

/** The elements of an array that is written out or constant; null for NULL; undefined for any other operand. */
export function elementsOf(array: Operand): readonly Operand[] | null | undefined {
  if (array.kind === 'array') return array.elements;
  if (array.kind === 'untyped') {
    array.onTyped?.(TEXT_ARRAY);
    return array.text === null ? null : parseTextArray(array.text).map((text) => untyped(text));
  }
  if (array.kind !== 'constant' || (array.type.kind !== 'text[]' && array.type.kind !== 'vector')) return undefined;
  const elements = array.value as readonly string[] | Float32Array | null;
  if (elements instanceof Float32Array) return Array.from(elements, (element) => constant(REAL, element));
  return elements?.map((text) => untyped(text)) ?? null;
}

/** `left = ANY(array)` or its opposite, `left <> ALL(array)`, for an array that differs from row to row. */
export function inArray(left: Operand, array: Expr): Expr {
  if (array.type.kind !== 'text[]') throw unsupported('ANY or ALL over anything but an array or a subquery');
  const [term] = alike([typedLike(left, TEXT), columnRef(TEXT, 0)]);
  if (term.kind === 'constant' && term.value !== null) {
    return { kind: 'call', type: BOOLEAN, name: '@>', operands: [array, constant(TEXT_ARRAY, [term.value as string])] };
  }
  return { kind: 'call', type: BOOLEAN, name: '= any', operands: [term, array] };
}
