import type { Dice } from './dice.ts';
import { columnsOf, Expressions, type Visible } from './expressions.ts';
import { DIMENSION, FACT, type Kind, LOOSE } from './schema.ts';

export interface TestQuery {
  readonly sql: string;
  /** Whether its ORDER BY leaves only equal rows tied. */
  readonly isOrdered: boolean;
}

interface Source {
  readonly sql: string;
  readonly visible: readonly Visible[];
  /** Columns that together tell its rows apart. */
  readonly identity: string;
}

const TABLE: Source = { sql: 'f', visible: columnsOf(FACT), identity: 'f.id' };

export class Queries {
  /** On a large table, it keeps to small answers, and to what PostgreSQL does in linear time. */
  constructor(
    private readonly dice: Dice,
    private readonly isLarge: boolean,
  ) {}

  next(): TestQuery {
    const { dice } = this;
    if (dice.chance(0.06)) return this.byDimension();
    const source = dice.chance(0.55) ? TABLE : dice.chance(0.7) ? this.joined() : this.derived();
    const exprs = this.over(source.visible);
    const from = `FROM ${source.sql}${dice.maybe(0.7, () => ` WHERE ${exprs.condition()}`)}`;
    const brief = [this.ranked, this.ranked, this.totals, this.totals, this.grouped, this.grouped];
    const lengthy = this.isLarge ? [] : [this.rows, this.distinct, this.windowed, this.combined];
    return dice.pick([...brief, ...lengthy]).call(this, exprs, from, source);
  }

  /** Totals of the fact by a dimension's attributes, over a join that cannot become a lookup. */
  private byDimension(): TestQuery {
    const { dice } = this;
    const [fact, side] = [this.over(TABLE.visible), this.over(columnsOf(LOOSE, 'j0'))];
    const keys = dice.some(0, 2, () => (dice.chance(0.75) ? this.key(side, 0) : this.key(fact)));
    const outputs = [...keys, ...dice.some(1, 2, () => this.aggregate(fact))];
    const on = `j0.k = ${fact.column('int')}${dice.maybe(0.4, () => ` AND (${fact.condition()})`)}`;
    const by = keys.length > 0 ? ` GROUP BY ${keys.map((_, index) => index + 1).join(', ')}` : '';
    return {
      sql: `SELECT ${outputs.join(', ')} FROM e j0 ${dice.pick(['', 'LEFT '])}JOIN f ON ${on}${by}`,
      isOrdered: false,
    };
  }

  private over(visible: readonly Visible[]): Expressions {
    return new Expressions(this.dice, visible, !this.isLarge);
  }

  private joined(): Source {
    const { dice } = this;
    const visible = [...TABLE.visible];
    const identity = [TABLE.identity];
    const joins = dice.some(1, 3, (index) => {
      const [table, alias] = [dice.pick([DIMENSION, DIMENSION, LOOSE]), `j${index}`];
      const left = new Expressions(dice, [...visible], false);
      visible.push(...columnsOf(table, alias));
      identity.push(`${alias}.id`);
      const own = new Expressions(dice, dice.chance(0.6) ? columnsOf(table, alias) : visible, false);
      const key = table === LOOSE && dice.chance(0.6) ? 'k' : 'id';
      const conditions = [
        `${dice.pick(['f.k', 'f.j', left.column('int'), `${left.column('int')} + 1`])} = ${alias}.${key}`,
        dice.maybe(0.15, () => `f.j % 2 = ${alias}.${table.columns[1].name} % 2`),
        dice.maybe(0.05, () => `f.c = ${alias}.${table.columns[2].name}`),
        dice.maybe(0.3, () => `(${own.condition(0)})`),
      ];
      const kind = dice.pick(['', '', '', '', 'LEFT ', 'LEFT ', 'LEFT ', 'RIGHT ', 'FULL ']);
      return ` ${kind}JOIN ${table.name} ${alias} ON ${conditions.filter((part) => part).join(' AND ')}`;
    });
    return { sql: `f${joins.join('')}`, visible, identity: identity.join(', ') };
  }

  private derived(): Source {
    const { dice } = this;
    const source = dice.chance(0.6) ? TABLE : this.joined();
    const exprs = this.over(source.visible);
    const kinds: Kind[] = ['int', 'text', exprs.kind(), exprs.kind()];
    const visible = kinds.map((kind, index) => ({ name: `v.c${index}`, kind }));
    const select = (): string =>
      `SELECT ${kinds.map((kind) => exprs.of(kind)).join(', ')} FROM ${source.sql} WHERE ${exprs.condition()}`;
    const body = dice.oneOf(
      select,
      () => `${select()} ORDER BY ${source.identity} LIMIT ${dice.int(0, 60)}`,
      () => `${select()} UNION ALL ${select()}`,
      () => `WITH u(a, b, c, d) AS (${select()}) SELECT count(*)::int, b, c, d FROM u GROUP BY ROLLUP (b, (c, d))`,
    );
    return { sql: `(${body}) v(c0, c1, c2, c3)`, visible, identity: visible.map(({ name }) => name).join(', ') };
  }

  private direction(): string {
    return this.dice.pick(['', ' DESC']) + this.dice.pick(['', '', ' NULLS FIRST', ' NULLS LAST']);
  }

  private limit(): string {
    return ` LIMIT ${this.dice.pick([0, 1, 3, 5, 10, 40])}${this.dice.maybe(0.2, () => ` OFFSET ${this.dice.int(0, 9)}`)}`;
  }

  private values(exprs: Expressions, most: number): string[] {
    return this.dice.some(1, most, () => exprs.of(exprs.kind()));
  }

  /** A bare number as a key would name an output. */
  private key(exprs: Expressions, depth?: number): string {
    const key = exprs.of(exprs.kind(), depth);
    return /[fvj]\d?\.[a-z]/.test(key) ? key : exprs.column('int');
  }

  private rows(exprs: Expressions, from: string, { identity }: Source): TestQuery {
    const isOrdered = this.dice.chance(0.4);
    const order = isOrdered ? ` ORDER BY ${this.key(exprs)}${this.direction()}, ${identity}` : '';
    return { sql: `SELECT ${this.values(exprs, 4).join(', ')} ${from}${order}`, isOrdered };
  }

  private ranked(exprs: Expressions, from: string, { identity }: Source): TestQuery {
    const { dice } = this;
    const score = dice.chance(0.65) ? exprs.score() : this.key(exprs);
    const order = `ORDER BY score${this.direction()}`;
    if (dice.chance(0.1) && !this.isLarge) {
      const cut = `FETCH FIRST ${dice.int(0, 6)} ROWS WITH TIES`;
      return { sql: `SELECT ${identity}, ${score} AS score ${from} ${order} ${cut}`, isOrdered: false };
    }
    const sql = dice.chance(0.4)
      ? `SELECT ${score} AS score ${from} ${order}`
      : `SELECT ${identity}, ${score} AS score ${from} ${order}, ${identity}${this.direction()}`;
    return { sql: sql + this.limit(), isOrdered: true };
  }

  private aggregate(exprs: Expressions, isWindow = false): string {
    const { dice } = this;
    const number = (): string => exprs.of(dice.pick(['int', 'int', 'big', 'decimal', 'quarter']));
    const distinct = isWindow ? '' : dice.maybe(0.15, () => 'DISTINCT ');
    const percentile = dice.pick([`percentile_cont(${dice.pick([0, 0.25, 0.5, 1])})`, 'percentile_disc(0.3)']);
    const call = dice.oneOf(
      () => 'count(*)',
      () => `count(${distinct}${exprs.of(exprs.kind())})`,
      () => `sum(${distinct}${number()})`,
      () => `sum(${number()})`,
      () => (distinct ? `count(DISTINCT (${this.values(exprs, 2).join(', ')}, ${exprs.column('text')}))` : 'count(*)'),
      () => `avg(${distinct}${number()})`,
      () =>
        `${dice.pick(['min', 'max'])}(${exprs.of(dice.pick(['int', 'big', 'decimal', 'float', 'text', 'date', 'time']))})`,
      () =>
        dice.oneOf(
          () => `${dice.pick(['bool_and', 'bool_or'])}(${exprs.of('bool')})`,
          () =>
            `${dice.pick(['var_pop', 'var_samp', 'stddev', 'stddev_pop'])}(${exprs.of(dice.pick(['int', 'decimal']), 0)})`,
          () =>
            isWindow
              ? 'count(*)'
              : `${percentile} WITHIN GROUP (ORDER BY ${exprs.of('int')}${dice.pick(['', ' DESC'])})`,
        ),
    );
    return call + dice.maybe(0.15, () => ` FILTER (WHERE ${exprs.condition(0)})`);
  }

  private totals(exprs: Expressions, from: string): TestQuery {
    return { sql: `SELECT ${this.dice.some(1, 4, () => this.aggregate(exprs)).join(', ')} ${from}`, isOrdered: true };
  }

  private grouped(exprs: Expressions, from: string): TestQuery {
    const { dice } = this;
    const keys = [...new Set(dice.some(1, 3, () => this.key(exprs, dice.pick([0, 0, 0, 1]))))];
    const list = keys.join(', ');
    const sets = dice.pick([`ROLLUP (${list})`, `CUBE (${list})`, `GROUPING SETS ((${list}), (${keys[0]}), ())`]);
    const hasSets = dice.chance(0.15);
    const labels = hasSets ? [...keys, `grouping(${list})`] : keys;
    const places = labels.map((_, index) => index + 1).join(', ');
    const outputs = [...labels, ...dice.some(0, 3, () => this.aggregate(exprs))];
    const having = dice.maybe(
      0.25,
      () => ` HAVING ${dice.pick(['count(*) > 1', `sum(${exprs.of('int')}) < 9`, `${keys[0]} IS NOT NULL`])}`,
    );
    const order = dice.maybe(
      0.4,
      () => ` ORDER BY ${dice.pick(['', 'count(*) DESC, '])}${places}${dice.maybe(0.6, () => this.limit())}`,
    );
    const by = hasSets ? sets : dice.pick([list, places]);
    return { sql: `SELECT ${outputs.join(', ')} ${from} GROUP BY ${by}${having}${order}`, isOrdered: order !== '' };
  }

  private distinct(exprs: Expressions, from: string, { identity }: Source): TestQuery {
    const values = this.values(exprs, 3).join(', ');
    if (this.dice.chance(0.6)) return { sql: `SELECT DISTINCT ${values} ${from}`, isOrdered: false };
    const key = this.key(exprs, 0);
    const sql = `SELECT DISTINCT ON (${key}) ${values} ${from} ORDER BY ${key}${this.direction()}, ${identity}`;
    return { sql, isOrdered: true };
  }

  private windowed(exprs: Expressions, from: string, { identity }: Source): TestQuery {
    const { dice } = this;
    const start = dice.pick(['UNBOUNDED PRECEDING', '3 PRECEDING', '1 PRECEDING']);
    const frame = dice.chance(0.15)
      ? 'BETWEEN 1 FOLLOWING AND 2 FOLLOWING'
      : `BETWEEN ${start} AND ${dice.pick(['1 PRECEDING', 'CURRENT ROW', '2 FOLLOWING', 'UNBOUNDED FOLLOWING'])}`;
    const partition = dice.maybe(0.8, () => `PARTITION BY ${this.key(exprs, 0)} `);
    const byPeers = `${partition}ORDER BY ${this.key(exprs, 0)}${this.direction()}`;
    const byRows = `${byPeers}, ${identity}`;
    const value = exprs.of(exprs.kind(), 0);
    const call = dice.oneOf(
      () => `${dice.pick(['rank', 'dense_rank', 'percent_rank', 'cume_dist'])}() OVER (${byPeers})`,
      () =>
        `${dice.pick(['row_number()', 'ntile(3)', `lag(${value})`, `lead(${value}, 2, ${value})`])} OVER (${byRows})`,
      () =>
        `${dice.pick([`first_value(${value})`, `last_value(${value})`, `nth_value(${value}, 2)`])} OVER (${byRows} ROWS ${frame})`,
      () => `${this.aggregate(exprs, true)} OVER (${dice.pick([partition, byPeers])})`,
      () =>
        `${this.aggregate(exprs, true)} OVER (${partition}ORDER BY ${exprs.column(dice.pick(['int', 'decimal', 'quarter']))}${this.direction()} RANGE ${frame})`,
      () => `${this.aggregate(exprs, true)} OVER (${dice.pick([`${byPeers} GROUPS`, `${byRows} ROWS`])} ${frame})`,
    );
    return { sql: `SELECT ${identity}, ${call} ${from}`, isOrdered: false };
  }

  private combined(exprs: Expressions, from: string): TestQuery {
    const { dice } = this;
    const kinds = dice.some(1, 2, () => exprs.kind());
    const other = this.over(TABLE.visible);
    const operator = dice.pick(['UNION', 'INTERSECT', 'EXCEPT']) + dice.pick(['', ' ALL']);
    const first = `SELECT ${kinds.map((kind) => exprs.of(kind, 0)).join(', ')} ${from}`;
    const second = `SELECT ${kinds.map((kind) => other.of(kind)).join(', ')} FROM f WHERE ${other.condition()}`;
    const order = dice.maybe(0.4, () => ` ORDER BY ${kinds.map((_, index) => index + 1).join(', ')}${this.limit()}`);
    return { sql: `${first} ${operator} ${second}${order}`, isOrdered: order !== '' };
  }
}
