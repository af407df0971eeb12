/**
 * A segment's columns as the evaluators see them. A slice or mask is verbatim words for the whole segment in kernel
 * memory, zero-padded to `maskBytes(rowCount)`. Each is read and verified when its address is first asked for, and
 * stays there until the reader closes. None may be written to.
 */
import type { SqlType } from '../core/index.ts';
import type { Address } from '../kernels/index.ts';

/** An unsigned whole number for each row. A NULL row's code is 0. */
export interface Codes {
  /** 0 when every code is 0. */
  readonly sliceCount: number;
  /** No row's code is greater. */
  readonly maxCode: bigint;
  /** Slice 0 is the least significant. Give `pickedRows` if only so many of its rows will be read. */
  slice(index: number, pickedRows?: number): Address;
}

/** Distinct strings in code point order. A string's code is its place. */
export interface Dictionary {
  readonly size: number;
  at(code: number): string;
  /** The first code whose string is not less than `text`; `size` if there is none. */
  lowerBound(text: string): number;
  /** -1 if absent. */
  codeOf(text: string): number;
  /** Decodes every string, once for as long as the pool keeps them. */
  all(): readonly string[];
}

interface ColumnBase {
  readonly type: SqlType;
  /** Deleted rows included. */
  readonly nullCount: number;
  /** Null when no row is NULL. */
  notNull(): Address | null;
  /** Data computed from this column alone, kept in the pool under `name`. `fill` is given zeroed memory. */
  derived(name: string, sizeBytes: number, fill: (address: Address) => void): Address;
}

/** Booleans, integers, numerics, dates and timestamps: the whole number is `base + step * code`. */
export interface ExactColumn extends ColumnBase {
  readonly encoding: 'exact';
  readonly base: bigint;
  /** At least 1. */
  readonly step: bigint;
  readonly codes: Codes;
}

/**
 * Floats that are all short decimals, and none of them -0: the value is `(base + step * code) / 10 ** scale` computed
 * in doubles, then rounded with `Math.fround` for `real`. The numerator is a safe integer, and the value rises strictly
 * with the code. At scale 0 nothing is rounded.
 */
export interface ScaledColumn extends ColumnBase {
  readonly encoding: 'scaled';
  readonly base: number;
  readonly step: number;
  readonly scale: number;
  readonly codes: Codes;
}

/**
 * Other floats: `(base + code) * width <= value < (base + code + 1) * width`. Both products are exact in doubles, and
 * `base` is a whole number.
 */
export interface QuantisedColumn extends ColumnBase {
  readonly encoding: 'quantised';
  readonly base: number;
  readonly width: number;
  readonly codes: Codes;
  /** Rows that have no bounds, and code 0: NaN, infinities and magnitudes from 2^1000. Null when there is none. */
  unbounded(): Address | null;
  /** An f64 for each row, for `real` too. A NULL row's is 0. */
  values(): Address;
}

export interface DictionaryColumn extends ColumnBase {
  readonly encoding: 'dictionary';
  readonly dictionary: Dictionary;
  readonly codes: Codes;
  /** The rows that hold one value. Null when the values are too many to have a bitmap each. */
  readonly valueMask: ((code: number) => Address) | null;
}

/** `text[]`. The dictionary holds the terms. */
export interface TermsColumn extends ColumnBase {
  readonly encoding: 'terms';
  readonly dictionary: Dictionary;
  /** The rows that hold the term at least once, as a mask kept in the pool. */
  termMask(code: number): Address;
  /** Sets those rows in the caller's mask, at a cost that follows their number. */
  addTermRows(code: number, mask: Address): void;
}

/** One dimension of a vector column. */
export interface Dimension extends Codes {
  readonly base: number;
}

interface VectorBase extends ColumnBase {
  dimension(index: number): Dimension;
  /** One part, unless column groups split the vector. */
  readonly parts: readonly VectorPart[];
}

/** The dimensions that one pack holds. The arrays count them from `firstDimension`. */
export interface VectorPart {
  readonly firstDimension: number;
  readonly endDimension: number;
  readonly bases: Float64Array;
  readonly maxCodes: Uint32Array;
  /** Dimension d has slices `firstSlices[d]` up to `firstSlices[d + 1]`, the least significant first. */
  readonly firstSlices: Uint32Array;
  readonly strideBytes: number;
  /** All the part's slices, one every `strideBytes`. */
  slices(): Address;
  /** These dimensions as f32, one row after another. A NULL row's are 0. */
  values(): Address;
}

/** Each dimension is as a `ScaledColumn` of `real`. They share `step` and `scale`. `values` are made from the slices. */
export interface ScaledVectorColumn extends VectorBase {
  readonly encoding: 'scaled-vector';
  readonly step: number;
  readonly scale: number;
}

/** Each dimension is as a `QuantisedColumn`. They share `width`, so narrow dimensions have fewer slices. */
export interface QuantisedVectorColumn extends VectorBase {
  readonly encoding: 'quantised-vector';
  readonly width: number;
  /** Rows with NaN or an infinity in some dimension. Null when there is none. */
  unbounded(): Address | null;
}

export type StoredColumn =
  | ExactColumn
  | ScaledColumn
  | QuantisedColumn
  | DictionaryColumn
  | TermsColumn
  | ScaledVectorColumn
  | QuantisedVectorColumn;
