import { BIGINT, BOOLEAN, type Column, constant, type Expr, INTEGER, isExact, takeColumn } from '../core/index.ts';
import {
  allRows,
  and,
  compare,
  extent,
  GroupTable,
  numberColumn,
  operator,
  risesStrictly,
  sumOf,
} from '../scalar/index.ts';

const FALSE = constant(BOOLEAN, false);

/** Rows at hand, found by their keys from within an expression, and so from within a scan. */
export class KeyIndex {
  /** Whether no two rows have the same key. A key with a NULL in it matches nothing, and does not count. */
  readonly isUnique: boolean;
  private readonly whole: Coded;
  private readonly parts: readonly Coded[];

  /** `probes` are one or more expressions, each held like the column of keys beside it. */
  constructor(probes: readonly Expr[], keys: readonly Column[]) {
    const rows = rowsWithoutNulls(keys);
    this.parts = probes.map((probe, index) => encode(probe, takeAscending(keys[index], rows), rows));
    this.whole = this.parts.reduce((left, right) => encodePair(left, right, rows));
    this.isUnique = this.whole.keys.length === rows.length;
  }

  /** All true where some row matches; elsewhere, one is false or NULL. */
  conditions(): Expr[] {
    return [...new Set([...this.parts, this.whole])].map(({ probe, keys }) => membership(probe, keys));
  }

  /** True where several rows match. */
  matchesSeveral(): Expr {
    const { probe, keys, codes } = this.whole;
    const counts = new Uint32Array(keys.length);
    for (const code of codes) counts[code]++;
    const repeated = allRows(keys.length).filter((code) => counts[code] > 1);
    return membership(probe, takeColumn(keys, repeated));
  }

  /** The first matching row's value in a column of the rows, or NULL. */
  lookup(column: Column): Expr {
    const { probe, keys, firstRows } = this.whole;
    return lookup(probe, keys, takeAscending(column, firstRows));
  }
}

/** Distinct keys, each known by its place among them. */
interface Coded {
  readonly probe: Expr;
  readonly keys: Column;
  readonly codes: Uint32Array;
  readonly firstRows: Uint32Array;
}

export function rowsWithoutNulls(columns: readonly Column[], rowCount = columns[0].length): Uint32Array {
  const masks = columns.flatMap(({ nulls }) => (nulls ? [nulls] : []));
  const rows = allRows(rowCount);
  return masks.length === 0 ? rows : rows.filter((row) => masks.every((nulls) => !nulls[row]));
}

/** Numbers a column's distinct values, and finds the first place of each. */
export function distinctOf(column: Column): { codes: Uint32Array; firsts: Uint32Array } {
  const table = new GroupTable([column.type]);
  const codes = table.assign([column], column.length);
  const firsts = new Uint32Array(table.size);
  for (let place = codes.length - 1; place >= 0; place--) firsts[codes[place]] = place;
  return { codes, firsts };
}

/** Ascending rows that are as many as the column has are all of it. */
function takeAscending(column: Column, rows: Uint32Array): Column {
  return rows.length === column.length ? column : takeColumn(column, rows);
}

function encode(probe: Expr, column: Column, rows: Uint32Array): Coded {
  if (column.form === 'numbers' && risesStrictly(column.values)) {
    return { probe, keys: column, codes: allRows(column.length), firstRows: rows };
  }
  const { codes, firsts } = distinctOf(column);
  return { probe, keys: takeColumn(column, firsts), codes, firstRows: firsts.map((place) => rows[place]) };
}

/** Two keys as one number. Neither has more codes than a broadcast has rows, so the number is a safe integer. */
function encodePair(left: Coded, right: Coded, rows: Uint32Array): Coded {
  const stride = right.keys.length;
  const codeOf = ({ probe, keys }: Coded): Expr => lookup(probe, keys, countingColumn(keys.length));
  const terms = [operator('*', codeOf(left), constant(INTEGER, BigInt(stride))), codeOf(right)];
  const values = Float64Array.from(left.codes, (code, place) => code * stride + right.codes[place]);
  const column = numberColumn(BIGINT, values, null);
  return encode(sumOf(terms.map((operand) => ({ negated: false, operand }))), column, rows);
}

export function codeColumn(codes: ArrayLike<number>): Column {
  return numberColumn(INTEGER, new Float64Array(codes), null);
}

/** 0, 1, 2 and so on. */
export function countingColumn(length: number): Column {
  return codeColumn(allRows(length));
}

export function lookup(operand: Expr, keys: Column, values: Column): Expr {
  return keys.length === 0 ? constant(values.type, null) : { kind: 'lookup', type: values.type, operand, keys, values };
}

/** `operand IN (keys)`, for distinct keys. An unbroken run of them is a range, which needs no set sent along. */
export function membership(operand: Expr, keys: Column): Expr {
  if (keys.length === 0) return FALSE;
  if (keys.form === 'numbers' && isExact(keys.type) && keys.type.kind !== 'boolean' && !keys.nulls?.includes(1)) {
    const [low, high] = extent(keys);
    const bound = (value: number): Expr => constant(keys.type, BigInt(value));
    if (low === high) return compare('=', operand, bound(low));
    if (high - low + 1 === keys.length)
      return and([compare('>=', operand, bound(low)), compare('<=', operand, bound(high))]);
  }
  return { kind: 'in', type: BOOLEAN, operand, set: keys };
}
