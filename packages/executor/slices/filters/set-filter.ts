import { type Column, isExact, valuesOf } from '../../../core/index.ts';
import { linearForm } from '../../../scalar/index.ts';
import type { Codes, Dictionary } from '../../../storage/index.ts';
import { fitsDoubles } from '../domain.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { firstPassing, sortedWholes } from '../sorted-keys.ts';
import { bindCodeRuns, bindCodeSet, type CodeSet, codeSet } from './code-set.ts';
import { type BoundFilter, type Filter, KEEP_ALL, KEEP_NONE } from './filter.ts';
import type { Test } from './plan-filter.ts';

export function hasNull(set: Column): boolean {
  return set.nulls?.includes(1) ?? false;
}

/** `column [NOT] IN (…)`, which is also how a star join's surviving keys arrive. */
export function setFilter(test: Test, fallback: Filter): Filter | null {
  const { expr, wanted, predicate } = test;
  if (expr.kind !== 'in') return null;
  const { operand, set } = expr;
  const bindSet = isExact(operand.type) ? exactSet(test) : textSet(test);
  if (bindSet === null) return null;
  const bind = (segment: SegmentScan): BoundFilter => {
    if (set.length === 0) return wanted ? KEEP_NONE : KEEP_ALL;
    if (!wanted && hasNull(set)) return KEEP_NONE;
    return bindSet(segment) ?? fallback.bind(segment);
  };
  return { predicate, path: 'slices', bind };
}

type Binder = (segment: SegmentScan) => BoundFilter | null;

/** Finding a string in a dictionary costs about as much as hashing this many of the dictionary's. */
const SEARCH_COST = 8;

function textSet({ expr, wanted, predicate }: Test): Binder | null {
  if (expr.kind !== 'in' || expr.operand.kind !== 'column' || expr.operand.type.kind !== 'text') return null;
  const { index } = expr.operand;
  let texts: Set<string> | undefined;
  return (segment) => {
    const column = segment.stored(index);
    if (column?.encoding !== 'dictionary') return null;
    texts ??= new Set(valuesOf(expr.set).filter((text) => text !== null) as string[]);
    return bindCodeSet(segment, index, codeSet(textCodes(column.dictionary, texts), 0), !wanted, predicate);
  };
}

function textCodes(dictionary: Dictionary, texts: ReadonlySet<string>): Uint32Array {
  const codes =
    texts.size * SEARCH_COST < dictionary.size
      ? Array.from(texts, (text) => dictionary.codeOf(text))
      : dictionary.all().map((text, code) => (texts.has(text) ? code : -1));
  return new Uint32Array(codes.filter((code) => code >= 0)).sort();
}

function exactSet({ expr, wanted, predicate }: Test): Binder | null {
  if (expr.kind !== 'in') return null;
  const { constant, terms } = linearForm(expr.operand);
  if (terms.length !== 1) return null;
  const [{ atom, weight }] = terms;
  if (atom.kind !== 'column' || weight <= 0n) return null;
  let keys: Float64Array | bigint[] | undefined;
  // A foreign key usually spans the same values in every segment.
  let last: CodeSet | undefined;
  return (segment) => {
    const column = segment.stored(atom.index);
    if (column?.encoding !== 'exact') return null;
    keys ??= sortedWholes(expr.set);
    const [base, step] = [constant + weight * column.base, weight * column.step];
    const signature = `${base} ${step} ${column.codes.maxCode}`;
    if (last?.signature === signature) return bindCodeSet(segment, atom.index, last, !wanted, predicate);
    const within = keysWithin(keys, base, step, column.codes);
    if (within instanceof Float64Array && fitsDoubles(base, step, column.codes.maxCode)) {
      last = { ...narrowCodes(within, Number(base), Number(step)), signature };
      return bindCodeSet(segment, atom.index, last, !wanted, predicate);
    }
    if (within.length > MAX_WIDE_KEYS) return null;
    const offsets = [...within].map((key) => BigInt(key) - base).filter((offset) => offset % step === 0n);
    const runs = offsets.map((offset) => ({ low: offset / step, high: offset / step }));
    return bindCodeRuns(segment, atom.index, runs, !wanted, predicate);
  };
}

/** Keys beyond 2^52 get no table, and each takes about a gate for every slice. */
const MAX_WIDE_KEYS = 256;

function keysWithin(keys: Float64Array | bigint[], base: bigint, step: bigint, codes: Codes): Float64Array | bigint[] {
  const top = base + step * codes.maxCode;
  const start = firstPassing(keys.length, (index) => keys[index] >= base);
  const end = firstPassing(keys.length, (index) => keys[index] > top);
  return keys instanceof Float64Array ? keys.subarray(start, end) : keys.slice(start, end);
}

function narrowCodes(keys: Float64Array, base: number, step: number): CodeSet {
  if (step === 1) return codeSet(keys, base);
  return codeSet(
    keys.filter((key) => (key - base) % step === 0).map((key) => (key - base) / step),
    0,
  );
}
