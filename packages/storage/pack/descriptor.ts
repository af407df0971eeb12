/** What opens a column's block: how its values are encoded, and where the sections that follow end. */
import { bitLength, decodeMessage, isExact, isFloat, LIMITS, type SqlType } from '../../core/index.ts';

/** A section's number is fixed by its role. One that a column does not need is empty. */
export const Section = {
  notNull: 0,
  /** Floats and vectors. */
  unbounded: 1,
  values: 2,
  /** Text and `text[]`. */
  dictionary: 1,
  postings: 2,
  /** Then one for each slice. All of a vector's slices share one. */
  firstSlice: 3,
} as const;

/** The most terms that a segment's arrays may hold between them. */
export const MOST_ELEMENTS = 2 ** 28;
export const MOST_SCALE = 15;

export interface VectorLayout {
  /** For each of the dimensions that the block holds. */
  readonly bases: Float64Array;
  readonly maxCodes: Uint32Array;
}

export type Encoding =
  | { readonly encoding: 'exact'; readonly base: bigint; readonly step: bigint; readonly maxCode: bigint }
  | {
      readonly encoding: 'scaled';
      readonly base: number;
      readonly step: number;
      readonly scale: number;
      readonly maxCode: bigint;
    }
  | { readonly encoding: 'quantised'; readonly base: number; readonly width: number; readonly maxCode: bigint }
  | { readonly encoding: 'dictionary'; readonly size: number }
  /** Slices of each row's length, then of the code of each element in turn. */
  | { readonly encoding: 'terms'; readonly size: number; readonly maxLength: number; readonly elementCount: number }
  | ({ readonly encoding: 'scaled-vector'; readonly step: number; readonly scale: number } & VectorLayout)
  | ({ readonly encoding: 'quantised-vector'; readonly width: number } & VectorLayout);

export type Descriptor = Encoding & {
  readonly type: SqlType;
  readonly nullCount: number;
  /** Counted from the end of the descriptor. */
  readonly ends: Uint32Array;
  readonly checksums: Uint32Array;
};

export type DescriptorOf<Name extends Encoding['encoding']> = Extract<Descriptor, { readonly encoding: Name }>;

/** The slices that each value, or the widest dimension, has. */
export function sliceCountOf(layout: Encoding): number {
  if ('maxCode' in layout) return bitLength(layout.maxCode);
  return bitLength('size' in layout ? layout.size - 1 : layout.maxCodes.reduce((a, b) => Math.max(a, b), 0));
}

function sectionCountOf(layout: Encoding): number {
  if ('bases' in layout) return Section.firstSlice + 1;
  return Section.firstSlice + sliceCountOf(layout) + (layout.encoding === 'terms' ? bitLength(layout.maxLength) : 0);
}

const isWhole = (value: number, least: number, most: number): boolean =>
  Number.isInteger(value) && value >= least && value <= most;
const isBigint = (value: bigint, least: bigint, bits: number): boolean =>
  typeof value === 'bigint' && value >= least && bitLength(value) <= bits;
const isWidth = (width: number): boolean => Number.isFinite(width) && width > 0;
const isScaling = ({ step, scale }: { step: number; scale: number }): boolean =>
  isWhole(step, 1, 2 ** 52) && isWhole(scale, 0, MOST_SCALE);

function isVector({ type, bases, maxCodes }: VectorLayout & { type: SqlType }): boolean {
  return (
    type.kind === 'vector' &&
    bases instanceof Float64Array &&
    maxCodes instanceof Uint32Array &&
    bases.length === maxCodes.length &&
    isWhole(type.dimensions, bases.length, LIMITS.vectorDimensions) &&
    bases.every(Number.isSafeInteger)
  );
}

function fitsEncoding(d: Descriptor, rowCount: number): boolean {
  switch (d.encoding) {
    case 'exact':
      return (
        isExact(d.type) &&
        isBigint(d.base, -(2n ** 127n), 128) &&
        isBigint(d.step, 1n, 128) &&
        isBigint(d.maxCode, 0n, 128)
      );
    case 'scaled':
      return isFloat(d.type) && Number.isSafeInteger(d.base) && isScaling(d) && isBigint(d.maxCode, 0n, 52);
    case 'quantised':
      return isFloat(d.type) && Number.isSafeInteger(d.base) && isWidth(d.width) && isBigint(d.maxCode, 0n, 32);
    case 'dictionary':
      return d.type.kind === 'text' && isWhole(d.size, d.nullCount < rowCount ? 1 : 0, rowCount);
    case 'terms':
      return (
        d.type.kind === 'text[]' &&
        isWhole(d.elementCount, 0, Math.min(MOST_ELEMENTS, d.maxLength * rowCount)) &&
        isWhole(d.maxLength, 0, d.elementCount) &&
        isWhole(d.size, Math.min(1, d.elementCount), d.elementCount)
      );
    case 'scaled-vector':
      return isVector(d) && isScaling(d);
    case 'quantised-vector':
      return isVector(d) && isWidth(d.width);
  }
}

/** Undefined unless the bytes are a descriptor that fits its block. Kernels trust what it says. */
export function parseDescriptor(bytes: Uint8Array, rowCount: number, sectionBytes: number): Descriptor | undefined {
  try {
    const descriptor = decodeMessage<Descriptor>(bytes);
    const { ends, checksums, nullCount } = descriptor;
    const fits =
      isWhole(nullCount, 0, rowCount) &&
      fitsEncoding(descriptor, rowCount) &&
      ends instanceof Uint32Array &&
      ends.length === sectionCountOf(descriptor) &&
      ends.every((end, index) => index === 0 || end >= ends[index - 1]) &&
      ends.at(-1) === sectionBytes &&
      checksums.length === ends.length;
    return fits ? descriptor : undefined;
  } catch {
    return undefined;
  }
}
