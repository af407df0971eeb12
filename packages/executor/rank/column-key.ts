import type { CodeRange, CodeSlices } from '../../bsi/index.ts';
import { compareValues, type Value } from '../../core/index.ts';
import type { StoredColumn } from '../../storage/index.ts';
import type { Bound, Key, KeyValue } from './key.ts';

const ROW_COST_NS = 20;
const PASS_COST_NS_PER_BYTE = 0.2;

/** Codes in the order of their values. */
interface OrderedCodes {
  readonly codes: CodeSlices;
  /** The earliest that a row with this code can come. */
  best(code: bigint): Value;
}

/** A stored column, whose own codes are its bound. */
export function columnKey(position: number, descending: boolean): Key {
  return {
    open({ segment }) {
      const column = segment.stored(position);
      const ordered = column && orderedCodes(column, descending);
      if (!column || !ordered) return null;
      const isAllNull = column.nullCount === segment.reader.rowCount;
      const reaching = (value: KeyValue, orTie: boolean): CodeRange =>
        isAllNull ? { low: 1n, high: 0n } : codesReaching(ordered, descending, value, orTie);
      const bound: Bound = { codes: ordered.codes, descending, reaching };
      return {
        present: column.notNull(),
        unbounded: column.encoding === 'quantised' ? column.unbounded() : null,
        rowCostNs: ROW_COST_NS + 4 * ordered.codes.sliceCount,
        passCostNs: (_, sizeBytes) => PASS_COST_NS_PER_BYTE * sizeBytes,
        trails(value) {
          const { low, high } = reaching(value, true);
          return low > high;
        },
        bound: () => bound,
        tightnessNear: () => 0,
        mostTightness: 0,
        sieve: null,
      };
    },
  };
}

function orderedCodes(column: StoredColumn, descending: boolean): OrderedCodes | null {
  switch (column.encoding) {
    case 'exact':
      return { codes: column.codes, best: (code) => column.base + column.step * code };
    case 'dictionary':
      return { codes: column.codes, best: (code) => column.dictionary.at(Number(code)) };
    case 'quantised':
      return { codes: column.codes, best: (code) => (column.base + Number(code) + Number(descending)) * column.width };
    case 'scaled': {
      const round = column.type.kind === 'real' ? Math.fround : Number;
      return {
        codes: column.codes,
        best: (code) => round((column.base + column.step * Number(code)) / 10 ** column.scale),
      };
    }
    default:
      return null;
  }
}

function codesReaching({ codes, best }: OrderedCodes, descending: boolean, value: KeyValue, orTie: boolean): CodeRange {
  const target = typeof value === 'boolean' ? BigInt(value) : value;
  // Counts the codes that reach it, from the end that comes first.
  let [count, most] = [0n, codes.maxCode + 1n];
  while (count < most) {
    const middle = (count + most) >> 1n;
    const order = descending
      ? compareValues(target, best(codes.maxCode - middle))
      : compareValues(best(middle), target);
    if (order < 0 || (orTie && order === 0)) count = middle + 1n;
    else most = middle;
  }
  return descending ? { low: codes.maxCode + 1n - count, high: codes.maxCode } : { low: 0n, high: count - 1n };
}
