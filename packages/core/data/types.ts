/** A SQL type. `interval` exists only inside expressions and results; no column stores it. */
export type SqlType =
  | { readonly kind: 'boolean' | 'smallint' | 'integer' | 'bigint' | 'real' }
  | {
      readonly kind: 'double';
      /** A quotient or an average that PostgreSQL would hold as a numeric. It still rounds as numerics do. */
      readonly quotient?: true;
    }
  | { readonly kind: 'text' | 'date' | 'timestamp' | 'interval' | 'text[]' }
  | {
      readonly kind: 'numeric';
      readonly precision: number;
      readonly scale: number;
      /** A bare `numeric`: it is held at `scale`, and printed without trailing zeros. */
      readonly unconstrained?: true;
      /** Integer arithmetic that has widened past `bigint`. It still divides as integers do. */
      readonly integral?: true;
    }
  | { readonly kind: 'vector'; readonly dimensions: number };

export const BOOLEAN: SqlType = { kind: 'boolean' };
export const SMALLINT: SqlType = { kind: 'smallint' };
export const INTEGER: SqlType = { kind: 'integer' };
export const BIGINT: SqlType = { kind: 'bigint' };
export const REAL: SqlType = { kind: 'real' };
export const DOUBLE: SqlType = { kind: 'double' };
export const TEXT: SqlType = { kind: 'text' };
export const DATE: SqlType = { kind: 'date' };
export const TIMESTAMP: SqlType = { kind: 'timestamp' };
export const INTERVAL: SqlType = { kind: 'interval' };
export const TEXT_ARRAY: SqlType = { kind: 'text[]' };
/** A column declared `numeric`. A value with more places is refused, never rounded. */
export const NUMERIC: SqlType = { kind: 'numeric', precision: 38, scale: 9, unconstrained: true };

export function numericType(precision: number, scale: number): SqlType {
  return { kind: 'numeric', precision, scale };
}

export function vectorType(dimensions: number): SqlType {
  return { kind: 'vector', dimensions };
}

export function isInteger(type: SqlType): boolean {
  return type.kind === 'smallint' || type.kind === 'integer' || type.kind === 'bigint';
}

export function isFloat(type: SqlType): boolean {
  return type.kind === 'real' || type.kind === 'double';
}

/** Whether the type's values are whole numbers underneath, and so can be sliced without loss. */
export function isExact(type: SqlType): boolean {
  return (
    isInteger(type) ||
    type.kind === 'numeric' ||
    type.kind === 'date' ||
    type.kind === 'timestamp' ||
    type.kind === 'boolean'
  );
}

/** Digits after the point: an exact value is its whole number over 10^scale. */
export function scaleOf(type: SqlType): number {
  return type.kind === 'numeric' ? type.scale : 0;
}

/** The type as SQL spells it. */
export function typeName(type: SqlType): string {
  switch (type.kind) {
    case 'numeric':
      return type.unconstrained ? 'numeric' : `numeric(${type.precision},${type.scale})`;
    case 'vector':
      return `vector(${type.dimensions})`;
    case 'double':
      return 'double precision';
    default:
      return type.kind;
  }
}

export function sameType(a: SqlType, b: SqlType): boolean {
  return typeName(a) === typeName(b) && scaleOf(a) === scaleOf(b);
}

/** A named column of a table, a file or a result. */
export interface Field {
  readonly name: string;
  readonly type: SqlType;
}
