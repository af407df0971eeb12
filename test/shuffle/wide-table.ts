import {
  BIGINT,
  batchOf,
  DOUBLE,
  type Field,
  INTEGER,
  numericType,
  type Settings,
  TEXT,
  type Value,
  vectorType,
} from '../../packages/core/index.ts';
import { Dice } from '../simulation/dice.ts';
import type { Session } from '../support/index.ts';

export const ATTRIBUTES = 24;
const DIMENSIONS = 14;

const repeat = <T>(length: number, make: (at: number) => T): T[] => Array.from({ length }, (_, at) => make(at));
export const sumOf = (length: number, term: (at: number) => string): string => repeat(length, term).join(' + ');

/** Every strategy, and every g from one slice to more than any sum has. */
export const METHODS: readonly Partial<Settings>[] = [
  { aggregation: 'auto' },
  { aggregation: 'tree' },
  { aggregation: 'group_tree' },
  ...[0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 16, 32, 1024].map((slicesPerGroup) => ({
    aggregation: 'slice_map' as const,
    slicesPerGroup,
  })),
];

/** A seeded table of signed integers, few-valued ones that tie, decimals, NULLs, floats and vectors. */
export class WideTable {
  readonly rows: Value[][];
  readonly weights: number[];
  private readonly columns: (Field & { value(row: number): Value })[];
  private readonly dice: Dice;

  constructor(seed: number, rowCount: number) {
    const dice = new Dice(seed);
    const whole = (low: number, high: number): bigint => BigInt(dice.between(low, high));
    const odd = (): number =>
      dice.chance(0.002) ? dice.pick([Number.NaN, Number.POSITIVE_INFINITY, -1e9]) : dice.fraction();
    const vector = (value: () => number): Value =>
      dice.chance(0.01) ? null : Float32Array.from({ length: DIMENSIONS }, value);
    this.dice = dice;
    this.columns = [
      { name: 'id', type: INTEGER, value: BigInt },
      ...repeat(ATTRIBUTES, (at) => ({ name: `a${at}`, type: INTEGER, value: () => whole(-(2 ** (at % 13)), 3000) })),
      ...repeat(8, (at) => ({ name: `t${at}`, type: INTEGER, value: () => whole(0, 2) })),
      ...repeat(8, (at) => ({
        name: `d${at}`,
        type: numericType(9, at % 4),
        value: () => (dice.chance(0.02) ? null : whole(-9999, 9999)),
      })),
      ...repeat(8, (at) => ({
        name: `f${at}`,
        type: DOUBLE,
        value: at === 5 ? odd : () => dice.fraction() * 10 ** (at % 3),
      })),
      { name: 'huge', type: BIGINT, value: () => whole(-(2 ** 30), 2 ** 30) << 32n },
      { name: 'label', type: TEXT, value: () => dice.pick(['red', 'green', 'blue', null]) },
      { name: 'v', type: vectorType(DIMENSIONS), value: () => vector(() => dice.fraction() - 0.5) },
      { name: 'w', type: vectorType(DIMENSIONS), value: () => vector(() => dice.between(0, 3)) },
    ];
    this.rows = repeat(rowCount, (row) => this.columns.map(({ value }) => value(row)));
    this.weights = repeat(ATTRIBUTES, () => dice.between(-999, 999));
  }

  get score(): string {
    return sumOf(ATTRIBUTES, (at) => `${this.weights[at]} * a${at}`);
  }

  /** Each row's `score`, worked out here. */
  scores(): bigint[] {
    return this.rows.map((row) =>
      this.weights.reduce((total, weight, at) => total + BigInt(weight) * (row[1 + at] as bigint), 0n),
    );
  }

  async load(session: Session, table: string, segmentRows: number, columnsPerGroup: number): Promise<void> {
    const fields = this.columns.map(({ name, type }) => ({ name, type }));
    const batch = batchOf(
      fields.map(({ type }) => type),
      this.rows,
    );
    await session.load(table, fields, [batch], { segmentRows, columnsPerGroup });
  }

  /** Each has a wide sum, and reads the table `$t`. */
  queries(): string[] {
    const { dice, score } = this;
    const ties = sumOf(8, (at) => `t${at}`);
    const decimals = sumOf(8, (at) => `${dice.between(-50, 50) / 10} * d${at}`);
    const manhattan = sumOf(ATTRIBUTES, (at) => `abs(a${at} - ${dice.between(0, 3000)})`);
    const squares = sumOf(12, (at) => `(a${2 * at} - ${at}) * (a${2 * at} - ${at})`);
    const hamming = sumOf(8, (at) => `(t${at} <> ${at % 3})::int`);
    const floats = sumOf(8, (at) => `${dice.between(-9, 9)}.5 * f${at}`);
    const point = `'[${repeat(DIMENSIONS, () => dice.between(0, 8) / 4)}]'`;
    return [
      `SELECT id, label, ${score} AS s FROM $t ORDER BY s DESC LIMIT 10`,
      `SELECT id FROM $t WHERE label <> 'red' AND a20 > 500 AND (t0 = 1 OR a3 < 900) ORDER BY ${score} LIMIT 7 OFFSET 2`,
      `SELECT id, ${ties} AS s FROM $t ORDER BY s DESC LIMIT 40`,
      `SELECT id FROM $t ORDER BY ${hamming}, label DESC, a7 LIMIT 25`,
      `SELECT id, ${decimals} AS s FROM $t ORDER BY s DESC LIMIT 5`,
      `SELECT id, ${decimals} AS s FROM $t ORDER BY s DESC, id DESC LIMIT 300`,
      `SELECT id, ${decimals} AS s FROM $t WHERE a23 < 0 ORDER BY s LIMIT 5000`,
      `SELECT id, ${manhattan} AS s FROM $t WHERE ${ties} > 8 ORDER BY s LIMIT 5`,
      `SELECT id, sqrt(${squares}) AS s FROM $t ORDER BY s LIMIT 5`,
      `SELECT id, label FROM $t WHERE (${score} > 0 OR a1 > 1500) AND ${ties} IN (3, 4) AND d7 IS NOT NULL`,
      `SELECT id, v FROM $t WHERE ${decimals} IS NULL ORDER BY a0, id LIMIT 4`,
      `SELECT ${hamming} AS h, count(${decimals}), sum(${decimals}), min(${score}), max(${squares}) FROM $t WHERE f7 < 5 GROUP BY h ORDER BY h`,
      `SELECT sum(a0 * a23 - 7 * huge + coalesce(d3, 2) + a11), avg(${manhattan}) FROM $t WHERE t7 > 0 AND 6 / t7 > 3`,
      `SELECT id, ${floats} AS s FROM $t ORDER BY s DESC LIMIT 12`,
      `SELECT id, ${floats} + a1 + ${decimals} AS s FROM $t WHERE t3 = 1 ORDER BY s LIMIT 12`,
      `SELECT id, v, v <-> ${point} AS s FROM $t WHERE a0 > 100 ORDER BY s LIMIT 6`,
      `SELECT id FROM $t ORDER BY v <#> ${point} DESC NULLS LAST LIMIT 6`,
      `SELECT id, w <+> ${point} AS s FROM $t ORDER BY s, id DESC LIMIT 20`,
    ];
  }
}

/** The totals of EXPLAIN ANALYZE. */
export async function totalsOf(session: Session, sql: string): Promise<Record<string, number>> {
  const [line] = (await session.rows(`EXPLAIN ANALYZE ${sql}`)).flat().filter((text) => text?.startsWith('Totals'));
  return Object.fromEntries([...(line ?? '').matchAll(/(\w+)=(\d+)/g)].map(([, name, value]) => [name, Number(value)]));
}

export async function planOf(session: Session, sql: string): Promise<string> {
  return (await session.rows(`EXPLAIN ${sql}`)).join('\n');
}
