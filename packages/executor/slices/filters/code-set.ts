import {
  allSlices,
  Circuit,
  type CodeRange,
  groupTotals,
  isWithin,
  type Mask,
  narrowByTable,
  not,
  slicedInput,
} from '../../../bsi/index.ts';
import { type Expr, LIMITS } from '../../../core/index.ts';
import { type Address, heap, maskBytes, scratch, setMaskRows, u8At } from '../../../kernels/index.ts';
import { COST, circuitCost, probeCost } from '../costs.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { bindCodeRange, type CodedColumn } from './code-range.ts';
import { type BoundFilter, dropNulls } from './filter.ts';
import { narrowByRows } from './row-filter.ts';

/** Distinct codes of a column, each held as `origin` more than itself, so that a join's keys serve as they are. */
export interface CodeSet {
  readonly sorted: Float64Array | Uint32Array;
  readonly origin: number;
  /** Null if there are too many. */
  readonly runs: readonly Run[] | null;
  /** The same in any two segments where the predicate gives the same codes out of the same number. */
  readonly signature?: string;
}

/** A table has a byte for every code. */
const MAX_TABLE_CODES = 2 ** 24;
const MAX_RUNS = 512;
/** Fewer runs than this cost too little to be worth joining. */
const MIN_JOINED_RUNS = 5;

/**
 * The rows that are not NULL and whose code is in the set or, if `outside`, is not. One run of codes is a range, a few
 * are found by descending the slices, and many by decoding each row's code and looking it up in a table.
 */
export function bindCodeSet(
  segment: SegmentScan,
  position: number,
  set: CodeSet,
  outside: boolean,
  predicate: Expr,
): BoundFilter {
  const column = segment.stored(position) as CodedColumn;
  const { runs } = set;
  const joined = runs && runs.length >= MIN_JOINED_RUNS ? joinRuns(segment, column, runs) : runs;
  const ranges = joined?.map(([low, high]) => ({ low: BigInt(low), high: BigInt(high) }));
  const byRuns = ranges && bindCodeRuns(segment, position, ranges, outside, predicate);
  if (byRuns && ranges.length <= 1) return byRuns;

  const { shared } = segment;
  const segmentRows = segment.read.rowCount;
  const codeCount = Number(column.codes.maxCode) + 1;
  const signature = set.signature ?? null;
  const fillCost = shared.tables.has(predicate, signature)
    ? 0
    : codeCount * COST.tableEntry + set.sorted.length * COST.tableKey;
  const planeCount = Math.ceil(column.codes.sliceCount / 8);
  const tableCost = (rowCount: number): number =>
    codeCount > MAX_TABLE_CODES ? Number.POSITIVE_INFINITY : fillCost + probeCost(planeCount, segmentRows, rowCount);
  const probe = (mask: Mask): void => {
    dropNulls(mask, column);
    const table = shared.tables.get(predicate, signature, codeCount, (bytes) =>
      fillTable(u8At(bytes, codeCount), set, outside),
    );
    narrowByTable(mask, allSlices(column.codes), table);
  };
  const share = set.sorted.length / codeCount;
  return {
    selectivity: byRuns?.selectivity ?? (outside ? 1 - share : share),
    cost: Math.min(byRuns?.cost ?? COST.row, tableCost(segmentRows) / segmentRows),
    narrow(mask, rowCount) {
      const cost = tableCost(rowCount);
      if (byRuns && byRuns.cost * segmentRows <= cost) byRuns.narrow(mask, rowCount);
      else if (Number.isFinite(cost) && segment.prefersSlices(cost, rowCount)) scratch.scope(() => probe(mask));
      else narrowByRows(segment, mask, predicate);
    },
  };
}

/** The same, for ascending and disjoint runs of codes of any width. */
export function bindCodeRuns(
  segment: SegmentScan,
  position: number,
  runs: readonly CodeRange[],
  outside: boolean,
  predicate: Expr,
): BoundFilter {
  if (runs.length <= 1) return bindCodeRange(segment, position, runs[0] ?? { low: 1n, high: 0n }, outside);
  const column = segment.stored(position) as CodedColumn;
  const { codes } = column;
  const share = Number(runs.reduce((total, { low, high }) => total + high - low + 1n, 0n)) / Number(codes.maxCode + 1n);
  // Runs share the top of their descent, and equal subtrees the bottom.
  const gateCount = runs.length * Math.max(1, codes.sliceCount - Math.log2(runs.length) - 2);
  const cost = circuitCost(gateCount, segment.read.rowCount);
  const narrow = (mask: Mask, rowCount: number): void => {
    if (segment.prefersSlices(cost, rowCount)) descend(mask, column, runs, outside);
    else narrowByRows(segment, mask, predicate);
  };
  return { selectivity: outside ? 1 - share : share, cost: cost / segment.read.rowCount, narrow };
}

function descend(mask: Mask, column: CodedColumn, runs: readonly CodeRange[], outside: boolean): void {
  dropNulls(mask, column);
  const circuit = new Circuit(mask);
  const inside = isWithin(circuit, slicedInput(circuit, allSlices(column.codes), column.codes.maxCode), runs);
  circuit.store(outside ? not(inside) : inside, mask.address);
  circuit.run();
}

function fillTable(table: Uint8Array, { sorted, origin }: CodeSet, outside: boolean): void {
  table.fill(Number(outside));
  const member = Number(!outside);
  for (let i = 0; i < sorted.length; i++) table[(sorted[i] - origin) | 0] = member;
}

type Run = [low: number, high: number];

export function codeSet(sorted: CodeSet['sorted'], origin: number): CodeSet {
  return { sorted, origin, runs: runsOf(sorted, origin) };
}

function runsOf(sorted: CodeSet['sorted'], origin: number): Run[] | null {
  const runs: Run[] = [];
  for (let start = 0, end = 1; start < sorted.length; start = end++) {
    while (end < sorted.length && sorted[end] === sorted[end - 1] + 1) end++;
    if (runs.push([sorted[start] - origin, sorted[end - 1] - origin]) > MAX_RUNS) return null;
  }
  return runs;
}

/** Codes that no row has may count as members. So keys such as 19970131 and 19970201 fall in one run. */
function joinRuns(segment: SegmentScan, column: CodedColumn, runs: readonly Run[]): readonly Run[] {
  // Every entry of a dictionary is in use.
  if (column.encoding === 'dictionary' || column.codes.maxCode >= LIMITS.segmentRows / 8) return runs;
  const used = usedCodes(segment, column);
  const joined: Run[] = [[...runs[0]]];
  for (const [low, high] of runs.slice(1)) {
    const last = joined[joined.length - 1];
    if (isClear(used, last[1] + 1, low)) last[1] = high;
    else joined.push([low, high]);
  }
  return joined;
}

function isClear(bits: Address, start: number, end: number): boolean {
  for (let at = start; at < end; at = (at | 31) + 1) {
    const word = heap.u32[(bits >>> 2) + (at >>> 5)] >>> (at & 31);
    if (word !== 0) return at + 31 - Math.clz32(word & -word) >= end;
  }
  return true;
}

/** A bit for each code that some row has. It is found once, and kept in the buffer pool. */
function usedCodes(segment: SegmentScan, column: CodedColumn): Address {
  const size = Number(column.codes.maxCode) + 1;
  return column.derived('used-codes', maskBytes(size), (bits) =>
    scratch.scope(() => {
      const keys = [{ slices: allSlices(column.codes), present: null, table: null, size }];
      const { digits } = groupTotals(segment.span(), segment.read.rowCount, { keys, sums: [], maxima: [] });
      setMaskRows(bits, digits[0]);
    }),
  );
}
