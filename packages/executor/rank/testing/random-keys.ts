import {
  BIGINT,
  BOOLEAN,
  batchOf,
  columnRef,
  constant,
  DATE,
  DOUBLE,
  type Expr,
  INTEGER,
  numericType,
  REAL,
  type SortKey,
  type SqlType,
  TEXT,
  TEXT_ARRAY,
  type Value,
  vectorType,
} from '../../../core/index.ts';
import { below, pick, type Random } from '../../../kernels/testing/index.ts';
import * as sql from '../../../scalar/index.ts';
import { StoredTable } from '../../testing/stored-table.ts';

const WORDS = ['', 'a', 'ab', 'b', 'Z', 'é', '\ue000', '😀'];
const ODD_FLOATS = [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, -0];

const whole = (random: Random, from: number, count: number): bigint => BigInt(from + below(random, count));
const vector = (dimensions: number, make: () => number): Float32Array =>
  Float32Array.from({ length: dimensions }, make);

/** The last is missing from the first segment. */
const COLUMNS = {
  tied: [INTEGER, (random) => whole(random, -1, 3)],
  small: [INTEGER, (random) => whole(random, 0, 256)],
  signed: [INTEGER, (random) => whole(random, -30_000, 70_000)],
  stepped: [BIGINT, (random) => 7n + 10n * whole(random, 0, 50)],
  skewed: [BIGINT, (random) => BigInt(Math.floor(random() ** -3) % 2 ** 40)],
  extreme: [
    BIGINT,
    (random) => pick(random, [-(2n ** 63n), 2n ** 63n - 1n - whole(random, 0, 3), whole(random, -9, 20) << 55n]),
  ],
  far: [BIGINT, (random) => 2n ** 62n + whole(random, 0, 5000)],
  price: [numericType(7, 2), (random) => whole(random, -500, 2000)],
  flag: [BOOLEAN, (random) => random() < 0.3],
  day: [DATE, (random) => whole(random, 19_000, 400)],
  word: [TEXT, (random) => pick(random, WORDS)],
  name: [TEXT, (random) => pick(random, WORDS) + below(random, 90)],
  decimal: [DOUBLE, (random) => (below(random, 300) - 100) / 100],
  count: [DOUBLE, (random) => below(random, 12)],
  double: [DOUBLE, (random) => (random() < 0.01 ? pick(random, ODD_FLOATS) : random() * 10 - 3)],
  narrow: [DOUBLE, (random) => 1 + below(random, 40) * 2 ** -52],
  shortReal: [REAL, (random) => Math.fround(1000 + below(random, 90) / 10)],
  real: [REAL, (random) => Math.fround(random() - 0.5)],
  tags: [TEXT_ARRAY, (random) => WORDS.filter(() => random() < 0.3)],
  floats: [vectorType(5), (random) => vector(5, () => (random() - 0.4) * 3)],
  pixels: [vectorType(37), (random) => vector(37, () => below(random, 3))],
  shades: [vectorType(2), (random) => vector(2, () => below(random, 9) / 10)],
  wild: [
    vectorType(12),
    (random) => vector(12, () => (random() - 0.5) * pick(random, [0, 1e-42, 1e-20, 1, 1e20, 3e38])),
  ],
  embedding: [vectorType(33), (random) => vector(33, () => random() - random())],
  offset: [vectorType(12), (random) => vector(12, () => 50_000 + random())],
  grey: [vectorType(13), (random) => vector(13, () => (random() < 0.5 ? 0 : below(random, 3000) / 1000 - 1))],
  added: [INTEGER, (random) => whole(random, 0, 4)],
} satisfies Record<string, [SqlType, (random: Random) => Value]>;

type Name = keyof typeof COLUMNS;
const NAMES = Object.keys(COLUMNS) as Name[];
const EXACT: Name[] = ['tied', 'tied', 'small', 'signed', 'stepped', 'skewed', 'price', 'added'];
const FLOATS: Name[] = ['decimal', 'count', 'double', 'narrow', 'shortReal', 'real'];
const VECTORS: Name[] = ['floats', 'pixels', 'shades', 'wild', 'embedding', 'offset', 'grey'];

const column = (name: Name): Expr => columnRef(COLUMNS[name][0], NAMES.indexOf(name));

/** Segments without NULLs, with some, and with nothing else; with deleted rows; and of one row. */
export function rankingTable(random: Random): StoredTable {
  const types = NAMES.map((name) => COLUMNS[name][0]);
  const part = (rowCount: number, nullShare: number, columnCount = types.length) => {
    const row = (): Value[] => NAMES.map((name) => (random() < nullShare ? null : COLUMNS[name][1](random)));
    const rows = Array.from({ length: rowCount }, row);
    const deleted = rows.map((_, index) => index).filter(() => nullShare > 0 && random() < 0.1);
    return { batch: batchOf(types.slice(0, columnCount), rows), deleted };
  };
  const parts = [part(40, 0, types.length - 1), part(700, 0.02), part(1, 0), part(5, 1), part(2049, 0), part(300, 0.3)];
  return new StoredTable(parts, { [types.length - 1]: constant(INTEGER, 2n) });
}

/** Seeded sort keys over `rankingTable`. */
export class RandomKeys {
  constructor(private readonly random: Random) {}

  directed(expr: Expr): SortKey {
    return { expr, descending: this.random() < 0.4, nullsFirst: this.random() < 0.25 };
  }

  column(): Expr {
    return column(this.pick(NAMES.filter((name) => name !== 'tags' && !VECTORS.includes(name))));
  }

  tiedColumn(): Expr {
    return column(this.pick<Name>(['tied', 'flag', 'word', 'count', 'narrow']));
  }

  exactSum(): Expr {
    return this.sum(() => column(this.pick<Name>([...EXACT, 'extreme', 'far'])));
  }

  floatSum(): Expr {
    const term = (): Expr => column(this.pick([...FLOATS, ...FLOATS, ...EXACT]));
    return this.random() < 0.2 ? sql.operator('/', this.sum(term), sql.numberLiteral('-0.3')) : this.sum(term);
  }

  manhattan(): Expr {
    return this.sum(() => sql.callFunction('abs', [this.offset()]));
  }

  euclidean(): Expr {
    const isRoot = this.random() < 0.4;
    const sum = this.sum(() => this.square(), isRoot);
    return isRoot ? sql.callFunction('sqrt', [sum]) : sum;
  }

  hamming(): Expr {
    return this.sum(() => {
      const name = this.pick<Name>(['word', 'name', 'tied', 'day', 'decimal']);
      const differs = sql.compare('<>', column(name), constant(COLUMNS[name][0], COLUMNS[name][1](this.random)));
      return sql.castTo(differs, INTEGER, 'explicit');
    });
  }

  severalPoints(): Expr {
    const root = (): Expr => sql.callFunction('sqrt', [this.sum(() => this.square(), true)]);
    const distance = this.pick([
      () => this.manhattan(),
      () => this.sum(() => this.square()),
      () => this.exactSum(),
      root,
    ]);
    const extreme = sql.callFunction(
      this.pick(['least', 'greatest']),
      [distance(), distance(), distance()].slice(below(this.random, 2)),
    );
    return distance === root ? extreme : this.sum(() => (this.random() < 0.7 ? extreme : column('small')));
  }

  vectorDistance(): Expr {
    const name = this.pick(VECTORS);
    const distance = (metric: string): Expr => sql.operator(metric, column(name), this.point(name));
    const any = (): Expr => distance(this.pick(['<+>', '<->', '<#>', '<=>']));
    return this.pick([
      any,
      any,
      () => sql.operator(this.pick(['-', '+', '*']), sql.numberLiteral(this.pick(['1', '-2.5', '1e17'])), any()),
      () => sql.callFunction(this.pick(['least', 'greatest']), [distance('<->'), distance('<->')]),
      () => sql.operator('+', distance(this.pick(['<+>', '<#>'])), this.floatSum()),
    ])();
  }

  matchScore(): Expr {
    const terms = [...WORDS, 'absent'].filter((_, index) => index === 1 || this.random() < 0.5);
    const operands = [column('tags'), sql.arrayOf(terms.map((term) => constant(TEXT, term)))];
    const weights = sql.arrayOf(terms.map(() => this.weight(false)));
    return sql.callFunction('match_score', this.random() < 0.5 ? operands : [...operands, weights]);
  }

  /** Slices cannot bound it. */
  opaque(): Expr {
    return this.pick([
      sql.operator('%', column('signed'), sql.numberLiteral('7')),
      sql.callFunction('upper', [column('word')]),
    ]);
  }

  conditions(): Expr[] {
    return this.random() < 0.6
      ? []
      : [sql.compare('<', column('small'), sql.numberLiteral(this.pick(['0', '3', '128'])))];
  }

  private point(name: Name): Expr {
    const values = COLUMNS[name][1](this.random) as Float32Array;
    values[0] = this.pick([values[0] || 1, values[0] || 1, 0.37, -50]);
    return constant(COLUMNS[name][0], values);
  }

  /** A column less a reference value, which may lie between its values or outside them. */
  private offset(): Expr {
    const name = this.pick<Name>([...EXACT, ...FLOATS, 'far']);
    const value = COLUMNS[name][1](this.random);
    const own = constant(COLUMNS[name][0], Number.isFinite(Number(value)) ? value : 0);
    const other = sql.numberLiteral(this.pick(['0.5', '3.3', '-70000', '100']));
    const centre =
      name === 'far' ? own : this.pick([own, own, other, column('tied')].slice(0, FLOATS.includes(name) ? 3 : 4));
    return this.random() < 0.8 ? sql.operator('-', column(name), centre) : sql.operator('-', centre, column(name));
  }

  private square(): Expr {
    const offset = this.offset();
    return this.pick([
      () => sql.operator('*', offset, offset),
      () => sql.operator('*', sql.operator('*', sql.numberLiteral('3'), offset), offset),
      () => sql.callFunction('power', [offset, sql.numberLiteral('2')]),
      () => sql.operator('^', offset, sql.numberLiteral('2.0')),
    ])();
  }

  private weight(positive: boolean): Expr {
    return sql.numberLiteral(this.pick(['1', '2', '731', '0.25', '0.007', '0', ...(positive ? [] : ['-1', '-38.5'])]));
  }

  private sum(make: () => Expr, positive = false): Expr {
    const term = (): Expr => (this.random() < 0.5 ? make() : sql.operator('*', this.weight(positive), make()));
    const terms = Array.from({ length: 1 + below(this.random, 4) }, term);
    if (this.random() < 0.2) terms.push(this.weight(positive));
    return sql.sumOf(terms.map((operand) => ({ negated: !positive && this.random() < 0.1, operand })));
  }

  private pick<T>(choices: readonly T[]): T {
    return pick(this.random, choices);
  }
}
