import {
  type Column,
  columnOf,
  DOUBLE,
  type Expr,
  isFloat,
  isInteger,
  LIMITS,
  SlicebaseError,
  SqlState,
  type SqlType,
  type Value,
  valueAt,
} from '../../core/index.ts';
import { mapRows } from '../columns/map-rows.ts';
import { rowMask } from '../columns/numbers.ts';

/** Each operand is `length` rows long, or one row long if it is constant. */
export type Kernel = (operands: readonly Column[], type: SqlType, length: number) => Column;

/** `whole` is any integer, `exact` any integer or numeric, and `float` real or double precision. */
export type ParameterKind =
  'whole' | 'exact' | 'float' | 'double' | 'text' | 'text[]' | 'date' | 'timestamp' | 'interval' | 'vector' | 'any';

export interface Overload {
  /** The first is the one that an `Expr` carries. */
  readonly names: readonly string[];
  readonly parameters: readonly ParameterKind[];
  /** How many parameters must be given. */
  readonly required: number;
  /** The last parameter may repeat. */
  readonly variadic: boolean;
  /** Null where a constructor in `typing/` builds the call itself. */
  readonly returns: SqlType | ((operands: readonly Expr[]) => SqlType) | null;
  readonly kernel: Kernel;
}

export function isWhole(type: SqlType): boolean {
  return isInteger(type) || (type.kind === 'numeric' && type.integral === true);
}

export function isExactNumber(type: SqlType): boolean {
  return isInteger(type) || type.kind === 'numeric';
}

const QUOTIENT: SqlType = { kind: 'double', quotient: true };

export function isQuotient(type: SqlType): boolean {
  return type.kind === 'double' && type.quotient === true;
}

/** The type of a double that is computed from numbers of these types. */
export function doubleFrom(types: readonly SqlType[]): SqlType {
  return types.every((type) => isExactNumber(type) || isQuotient(type)) ? QUOTIENT : DOUBLE;
}

export function isNumber(type: SqlType): boolean {
  return isExactNumber(type) || isFloat(type);
}

/** Whether a value of the type serves as it is. */
export function accepts(parameter: ParameterKind, type: SqlType): boolean {
  if (parameter === 'whole') return isWhole(type);
  if (parameter === 'exact') return isExactNumber(type);
  if (parameter === 'float') return isFloat(type);
  return parameter === 'any' || parameter === type.kind;
}

/** The parameters for a call with this many operands, or null. */
export function parametersFor(
  { parameters, required, variadic }: Overload,
  count: number,
): readonly ParameterKind[] | null {
  if (count === parameters.length) return parameters;
  if (count < required || (count > parameters.length && !variadic)) return null;
  return Array.from({ length: count }, (_, index) => parameters[Math.min(index, parameters.length - 1)]);
}

/** A kernel from a function of one row's values, none of them NULL. */
export function perRow<Values extends readonly (Value | undefined)[]>(compute: (...values: Values) => Value): Kernel {
  return (operands, type, length) => mapRows(operands, type, length, (values) => compute(...(values as Values)));
}

/** A kernel from a function of one row's values, any of which may be NULL. */
export function perRowWithNulls<Values extends readonly Value[]>(compute: (...values: Values) => Value): Kernel {
  return (operands, type, length) => {
    const resultAt = (_: unknown, row: number): Value =>
      compute(...(operands.map((column) => valueAt(column, row & rowMask(column))) as readonly Value[] as Values));
    return columnOf(type, Array.from({ length }, resultAt));
  };
}

/** A kernel whose second operand is a pattern. It is compiled again only when it differs from the last row's. */
export function withPattern<Subject extends Value>(compile: (pattern: string) => (subject: Subject) => Value): Kernel {
  return (operands, type, length) => {
    let last: { pattern: string; apply: (subject: Subject) => Value } | undefined;
    return mapRows(operands, type, length, ([subject, pattern]) => {
      if (!last || last.pattern !== pattern) last = { pattern: pattern as string, apply: compile(pattern as string) };
      return last.apply(subject as Subject);
    });
  };
}

/** An overload from a signature such as `substr or substring(text, whole, whole?)` or `concat(any...)`. */
export function define(signature: string, returns: Overload['returns'], kernel: Kernel): Overload {
  const open = signature.indexOf('(');
  const written = signature.slice(open + 1, -1).match(/[^, ]+/g) ?? [];
  return {
    names: signature.slice(0, open).split(' or '),
    parameters: written.map((parameter) => parameter.replace(/[?.]/g, '') as ParameterKind),
    required: written.filter((parameter) => !parameter.includes('?')).length,
    variadic: signature.endsWith('...)'),
    returns,
    kernel,
  };
}

export function invalidArgument(message: string, code: string = SqlState.invalidParameterValue): SlicebaseError {
  return new SlicebaseError(code, message);
}

/** Called before text is built, so that nothing too large ever is. */
export function checkTextLength(length: number): void {
  if (length <= LIMITS.cellBytes) return;
  throw new SlicebaseError(SqlState.programLimitExceeded, `a text value may be at most ${LIMITS.cellBytes} bytes`);
}
