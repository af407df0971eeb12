import {
  type AggregateCall,
  BIGINT,
  BOOLEAN,
  batchOf,
  type Comparison,
  columnOf,
  columnRef,
  constant,
  DATE,
  DOUBLE,
  type Expr,
  INTEGER,
  isExact,
  numericType,
  REAL,
  type SqlType,
  TEXT,
  TEXT_ARRAY,
  type Value,
} from '../../core/index.ts';
import { below, pick, type Random } from '../../kernels/testing/index.ts';
import * as sql from '../../scalar/index.ts';
import { StoredTable } from './stored-table.ts';

const WORDS = ['', 'a', 'ab', 'abc', 'ac', 'b', 'ba', 'Z', 'é', '\ud7ff', '\ue000', '😀', '\u{10ffff}', 'a\u{10ffff}z'];
const ODD_FLOATS = [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0, 1e305];

const whole = (random: Random, from: number, count: number): bigint => BigInt(from + below(random, count));

/** One column for each encoding, and for each way of taking a filter. The last is missing from the first segment. */
const COLUMNS: readonly (readonly [SqlType, (random: Random) => Value])[] = [
  [INTEGER, (random) => whole(random, -3, 8)],
  [INTEGER, (random) => whole(random, -300, 700)],
  [INTEGER, (random) => 19_970_001n + whole(random, 0, 12) * 100n + whole(random, 0, 28)],
  [BIGINT, (random) => 7n + 10n * whole(random, 0, 50_000)],
  [BIGINT, (random) => pick(random, [-(2n ** 63n), 2n ** 63n - 1n, 0n, whole(random, -9, 20) << 55n])],
  [BIGINT, (random) => whole(random, -(2 ** 40), 2 ** 41)],
  [numericType(7, 2), (random) => whole(random, -500, 2000)],
  [BOOLEAN, (random) => random() < 0.3],
  [DATE, (random) => whole(random, 19_000, 400)],
  [TEXT, (random) => pick(random, WORDS)],
  [TEXT, (random) => pick(random, WORDS) + below(random, 90)],
  [DOUBLE, (random) => (below(random, 300) - 100) / 100],
  [DOUBLE, (random) => (random() < 0.02 ? pick(random, ODD_FLOATS) : random() * 10 - 3)],
  [REAL, (random) => Math.fround(below(random, 90) / 10)],
  [TEXT_ARRAY, (random) => WORDS.slice(0, 6).filter(() => random() < 0.4)],
  [INTEGER, (random) => whole(random, 0, 4)],
];
const NUMBERS = [0, 0, 1, 1, 2, 3, 4, 5, 6, 15];
const TEXTS = [9, 10];
const TAGS = 14;
const COMPARISONS: readonly Comparison[] = ['=', '<>', '<', '<=', '>', '>='];

const column = (index: number): Expr => columnRef(COLUMNS[index][0], index);

/** Segments without NULLs, with some, and with nothing else; with deleted rows; and of one row. */
export function randomTable(random: Random): StoredTable {
  const types = COLUMNS.map(([type]) => type);
  const part = (rowCount: number, nullShare: number, columnCount = types.length) => {
    const row = (): Value[] => COLUMNS.map(([, make]) => (random() < nullShare ? null : make(random)));
    const rows = Array.from({ length: rowCount }, row);
    const deleted = rows.map((_, index) => index).filter(() => nullShare > 0 && random() < 0.1);
    return { batch: batchOf(types.slice(0, columnCount), rows), deleted };
  };
  const parts = [part(129, 0.2, types.length - 1), part(2500, 0.1), part(1, 0), part(5, 1), part(2048, 0)];
  return new StoredTable(parts, { [types.length - 1]: constant(INTEGER, 2n) });
}

/** Seeded expressions over `randomTable`. */
export class RandomScans {
  constructor(private readonly random: Random) {}

  number(depth = 2): Expr {
    const inner = (): Expr => this.number(depth - 1);
    const weight = (): Expr => sql.numberLiteral(this.pick(['0', '3', '-7', '0.25', '1000']));
    if (depth === 0 || this.random() < 0.4) return column(this.pick(NUMBERS));
    return this.oneOf([
      () => sql.sumOf(this.some(3, () => ({ negated: this.random() < 0.5, operand: inner() }))),
      () => sql.operator('+', sql.operator('*', weight(), inner()), weight()),
      () => sql.operator('*', inner(), inner()),
      () => sql.callFunction('abs', [sql.operator('-', inner(), weight())]),
      () => sql.callFunction('coalesce', [inner(), this.oneOf([inner, weight])]),
      () => sql.castTo(this.predicate(depth - 1), INTEGER, 'explicit'),
      () => sql.caseOf([{ when: this.predicate(depth - 1), result: inner() }], this.random() < 0.5 ? inner() : null),
      () => sql.operator('%', column(this.pick([0, 1, 3])), sql.numberLiteral('3')),
    ]);
  }

  predicate(depth = 2): Expr {
    const inner = (): Expr => this.predicate(depth - 1);
    if (depth === 0 || this.random() < 0.5) return this.test(below(this.random, COLUMNS.length));
    const index = below(this.random, COLUMNS.length);
    return this.oneOf([
      () => this.pick([sql.and, sql.or])(this.some(3, inner)),
      () => this.pick([sql.and, sql.or])(this.some(6, () => this.test(index))),
      () => sql.not(inner()),
      () => sql.isNull(this.oneOf([inner, () => this.number(depth - 1)])),
      () => sql.compare(this.pick(COMPARISONS), this.number(depth), this.number(depth - 1)),
      () => sql.inSet(this.number(1), columnOf(INTEGER, this.values(0, 5))),
    ]);
  }

  key(): Expr {
    const index = this.pick([0, 1, 2, 3]);
    const keys = [...new Set(this.values(index, 300))].filter((key) => key !== null);
    const label = this.pick([0, 9]);
    const values = columnOf(
      COLUMNS[label][0],
      keys.map(() => this.value(label)),
    );
    return this.oneOf([
      () => column(this.pick([0, 0, 1, 4, 7, 8, 9, 9, 10, 11, 12, 13, 15])),
      () => ({ kind: 'lookup', type: values.type, operand: column(index), keys: columnOf(BIGINT, keys), values }),
      () => sql.callFunction('date_trunc', [sql.untyped('month'), column(8)]),
      () => sql.callFunction('upper', [column(this.pick(TEXTS))]),
      () => this.predicate(1),
      () => this.number(1),
    ]);
  }

  aggregate(): AggregateCall {
    const options = { filter: this.random() < 0.25 ? this.predicate(1) : null };
    return this.oneOf([
      () => sql.aggregateCall('count', [], options),
      () => sql.aggregateCall('count', [column(below(this.random, COLUMNS.length))], options),
      () => sql.aggregateCall(this.pick(['min', 'max']), [column(this.pick([8, 9, 10, 11, 12, 13]))], options),
      () => sql.aggregateCall(this.pick(['sum', 'avg']), [column(this.pick([...NUMBERS, 11]))], options),
      () => sql.aggregateCall(this.pick(['sum', 'sum', 'avg', 'min', 'max', 'count']), [this.number()], options),
      () => sql.aggregateCall(this.pick(['var_samp', 'stddev_pop']), [this.number(1)], options),
      () => sql.aggregateCall('count', [this.key()], { ...options, distinct: true }),
      () => {
        const within = { operand: this.number(1), descending: false };
        return sql.aggregateCall('percentile_disc', [sql.numberLiteral('0.4')], { ...options, within });
      },
    ]);
  }

  /** From none up to `most`, or from one. */
  some<T>(most: number, make: () => T, least = 1): T[] {
    return Array.from({ length: least + below(this.random, most - least + 1) }, make);
  }

  private test(index: number): Expr {
    const [type] = COLUMNS[index];
    const literal = (): Expr => constant(type, this.value(index));
    if (this.random() < 0.1) return sql.isNull(column(index));
    if (index === TAGS) return sql.operator(this.pick(['@>', '&&']), column(index), literal());
    if (type.kind === 'boolean') return column(index);
    if (this.random() < 0.3) {
      return sql.inSet(column(index), columnOf(type, this.values(index, this.pick([2, 12, 80, 900]))));
    }
    if (type.kind === 'text' && this.random() < 0.5) {
      return sql.operator('~~', column(index), sql.untyped(this.pick(WORDS) + this.pick(['%', '%', '', '_', '%1'])));
    }
    const isOff = isExact(type) && type.kind !== 'date' && this.random() < 0.3;
    const bound = isOff ? sql.numberLiteral(this.pick(['0.5', '-1.005', '99999999999999999999', '-400'])) : literal();
    const test = sql.compare(this.pick(COMPARISONS), column(index), bound);
    return this.random() < 0.2 ? sql.not(test) : test;
  }

  private value(index: number): Value {
    return this.random() < 0.03 ? null : COLUMNS[index][1](this.random);
  }

  private values(index: number, most: number): Value[] {
    const values = this.some(most, () => COLUMNS[index][1](this.random), 0);
    return this.random() < 0.1 ? [...values, null] : values;
  }

  private pick<T>(choices: readonly T[]): T {
    return pick(this.random, choices);
  }

  private oneOf<T>(makers: readonly (() => T)[]): T {
    return this.pick(makers)();
  }
}
