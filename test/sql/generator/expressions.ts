import type { Dice } from './dice.ts';
import { DIMENSION, FACT, type Kind, LITERALS, LOOSE, type TestTable } from './schema.ts';

export interface Visible {
  readonly name: string;
  readonly kind: Kind;
}

export function columnsOf(table: TestTable, alias = table.name): Visible[] {
  return table.columns.map(({ name, kind }) => ({ name: `${alias}.${name}`, kind }));
}

const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='];
const NUMBERS: readonly Kind[] = ['int', 'big', 'decimal', 'quarter'];
const ORDERED: readonly Kind[] = [
  'int',
  'int',
  'int',
  'big',
  'decimal',
  'quarter',
  'float',
  'text',
  'text',
  'date',
  'time',
  'bool',
];

/** Random expressions that mean the same in PostgreSQL, and that cannot fail save by its overflows. */
export class Expressions {
  constructor(
    private readonly dice: Dice,
    private readonly visible: readonly Visible[],
    private readonly subqueries = true,
  ) {}

  kind(): Kind {
    return this.dice.pick(ORDERED);
  }

  column(kind: Kind): string {
    const fitting = this.visible.filter((column) => column.kind === kind);
    return fitting.length > 0 ? this.dice.pick(fitting).name : this.literal(kind);
  }

  literal(kind: Kind): string {
    return `(${LITERALS[kind](this.dice)})`;
  }

  of(kind: Kind, depth = this.dice.int(0, 2)): string {
    const { dice } = this;
    if (depth <= 0) return dice.chance(0.85) ? this.column(kind) : this.literal(kind);
    if (kind === 'bool') return `(${this.condition(depth - 1)})`;
    const same = (): string => this.of(kind, dice.int(0, depth - 1));
    if (dice.chance(0.75)) return `(${this.computed(kind, (other) => this.of(other, dice.int(0, depth - 1)))})`;
    return dice.oneOf(
      () => `CASE WHEN ${this.condition(depth - 1)} THEN ${same()}${dice.maybe(0.7, () => ` ELSE ${same()}`)} END`,
      () => `CASE ${this.column('int')} WHEN 1 THEN ${same()} WHEN 2 THEN NULL ELSE ${same()} END`,
      () => `${dice.pick(['coalesce', 'nullif', 'least', 'greatest'])}(${same()}, ${same()})`,
    );
  }

  /** A weighted sum or a distance, as rankings use. */
  score(): string {
    const { dice } = this;
    const kinds = dice.pick<Kind[]>([
      ['int'],
      ['int', 'decimal'],
      ['int', 'decimal'],
      ['float', 'quarter'],
      ['big', 'decimal'],
    ]);
    const weight = (): string => (dice.chance(0.5) ? this.literal('int') : this.literal('decimal'));
    const term = (): string => {
      const kind = dice.pick(kinds);
      const gap = `${this.column(kind)} - ${this.literal(kind)}`;
      return dice.oneOf(
        () => `${weight()} * ${this.column(kind)}`,
        () => `${weight()} * ${this.column(kind)}`,
        () => `${dice.maybe(0.5, () => `${weight()} * `)}abs(${gap})`,
        () => (kind === 'big' ? gap : `(${gap}) * (${gap})`),
        () => `(${this.condition(0)})::int`,
      );
    };
    return dice.some(1, 5, (index) => `${index > 0 ? dice.pick([' + ', ' + ', ' - ']) : ''}${term()}`).join('');
  }

  condition(depth = this.dice.int(0, 2)): string {
    const { dice } = this;
    const part = (): string => `(${this.condition(dice.int(0, depth - 1))})`;
    if (depth > 0 && dice.chance(0.6)) {
      return dice.oneOf(
        () => dice.some(2, 3, part).join(' AND '),
        () => dice.some(2, 3, part).join(' OR '),
        () => `NOT ${part()}`,
        () => `${part()} IS ${dice.pick(['', 'NOT '])}${dice.pick(['TRUE', 'FALSE', 'UNKNOWN'])}`,
      );
    }
    if (this.subqueries && dice.chance(0.06)) return this.subqueryTest();
    const kind = this.kind();
    const value = this.of(kind, depth);
    const peer = (): Kind => (NUMBERS.includes(kind) && dice.chance(0.3) ? dice.pick(NUMBERS) : kind);
    const bound = (): string => (dice.chance(0.04) ? 'NULL' : this.literal(peer()));
    const not = dice.pick(['', '', 'NOT ']);
    return dice.oneOf(
      () => `${value} ${dice.pick(COMPARISONS)} ${bound()}`,
      () => `${value} ${dice.pick(COMPARISONS)} ${bound()}`,
      () => `${bound()} ${dice.pick(COMPARISONS)} ${value}`,
      () => `${value} ${dice.pick(COMPARISONS)} ${this.of(peer(), depth)}`,
      () => `${value} ${not}BETWEEN ${dice.maybe(0.3, () => 'SYMMETRIC ')}${bound()} AND ${bound()}`,
      () => `${value} ${not}IN (${dice.some(1, 6, () => (dice.chance(0.04) ? 'NULL' : this.literal(kind))).join()})`,
      () => `${value} IS ${not}NULL`,
      () => `${value} IS ${not}DISTINCT FROM ${this.of(kind, 0)}`,
      () => this.specialTest(depth),
    );
  }

  private specialTest(depth: number): string {
    const { dice } = this;
    const pair = (): string => `(${this.of('int', 0)}, ${this.of('text', 0)})`;
    const pattern = dice.pick(['a%', '%a%', '_b%', 'ab', '%', '50\\%', 'a\\_c', '%1', 'Z%', '_']);
    return dice.oneOf(
      () => `${this.of('text', depth)} ${dice.pick(['LIKE', 'NOT LIKE', 'ILIKE'])} '${pattern}'`,
      () => `${this.column('tags')} ${dice.pick(['@>', '&&', '<@'])} ${this.literal('tags')}`,
      () => `${dice.pick(["'p'", this.column('text')])} = ANY(${this.column('tags')})`,
      () =>
        `${this.of('int', depth)} ${dice.pick(['= ANY', '<> ALL', '> ANY', '<= ALL'])} (ARRAY[1, ${this.literal('int')}])`,
      () => `${this.of('date', depth)} ${dice.pick(COMPARISONS)} ${this.of('time', 0)}`,
      () => `${pair()} ${dice.pick(COMPARISONS)} ${pair()}`,
      () => `${this.score()} ${dice.pick(COMPARISONS)} ${this.literal('int')}`,
      () =>
        `extract(year FROM ${this.column(dice.pick(['date', 'time']))}) ${dice.pick(COMPARISONS)} ${dice.pick([0, 2024, 2024.5, 12_000])}`,
      () =>
        `date_trunc('month', ${this.column('time')})::date ${dice.pick(COMPARISONS)} DATE '2024-03-0${dice.int(1, 2)}'`,
      () => this.column('bool'),
    );
  }

  private subqueryTest(): string {
    const { dice } = this;
    const table = dice.pick([DIMENSION, LOOSE, LOOSE, FACT]);
    const inner = new Expressions(dice, columnsOf(table, 'z'), false);
    const kind = dice.pick<Kind>(['int', 'int', 'text', 'decimal']);
    const tie = (): string => `z.${dice.pick(table.columns.slice(0, 2)).name} = ${this.column('int')}`;
    const from = (isTied: boolean): string =>
      `FROM ${table.name} z WHERE (${dice.chance(0.6) ? inner.condition(0) : 'true'})${isTied ? ` AND ${tie()}` : ''}`;
    const rows = (): string => from(dice.chance(0.3));
    const [value, member, not, op] = [
      this.of(kind, 0),
      inner.column(kind),
      dice.pick(['', 'NOT ']),
      dice.pick(COMPARISONS),
    ];
    return dice.oneOf(
      () => `${value} ${not}IN (SELECT ${member} ${rows()})`,
      () => `${value} ${not}IN (SELECT ${member} ${rows()})`,
      () => `(${value}, ${this.column('int')}) ${not}IN (SELECT ${member}, ${inner.column('int')} ${rows()})`,
      () => `${value} ${op} ${dice.pick(['ANY', 'ALL'])} (SELECT ${member} ${rows()})`,
      () => `${not}EXISTS (SELECT 1 ${from(dice.chance(0.8))})`,
      () => `${value} ${op} (SELECT ${dice.pick(['min', 'max'])}(${member}) ${rows()})`,
      () => `${this.column('int')} ${op} (SELECT count(*) ${rows()})`,
      () => `${value} ${op} (SELECT ${member} ${rows()} ORDER BY z.id DESC LIMIT 1)`,
    );
  }

  private computed(kind: Kind, of: (kind: Kind) => string): string {
    const { dice } = this;
    const sign = dice.pick(['+', '-']);
    const interval = `INTERVAL '${dice.pick(['1 day', '2 months', '1 year 3 days', '90 minutes'])}'`;
    switch (kind) {
      case 'int':
        return dice.oneOf(
          () => `${of('int')} ${dice.pick(['+', '-', '*'])} ${of('int')}`,
          () => `${of('int')} ${dice.pick(['+', '-', '*'])} ${of('int')}`,
          () => `${of('int')} ${dice.pick(['/', '%'])} ${dice.pick(['2', '7', '-3', `nullif(${of('int')}, 0)`])}`,
          () => `${dice.pick(['abs', '-'])}(${of('int')})`,
          () => `${of(dice.pick(['bool', 'decimal', 'quarter']))}::int`,
          () => dice.pick([`length(${of('text')})`, `cardinality(${of('tags')})`, `${of('date')} - ${of('date')}`]),
          () =>
            `extract(${dice.pick(['year', 'month', 'dow', 'week', 'quarter'])} FROM ${of(dice.pick(['date', 'time']))})::int`,
        );
      case 'big':
        return dice.pick([
          `${of('big')} ${sign} ${of('int')}`,
          `${of('big')} / 3`,
          `${of('big')} % 1000`,
          `${of('int')}::bigint`,
        ]);
      case 'decimal':
        return dice.oneOf(
          () => `${of('decimal')} ${dice.pick(['+', '-', '*'])} ${of(dice.pick(['decimal', 'int']))}`,
          () => `${dice.pick(['round', 'trunc'])}(${of('decimal')}, ${dice.int(-1, 2)})`,
          () => `${dice.pick(['abs', 'floor', 'ceil', '-'])}(${of('decimal')})`,
          () => `${of(dice.pick(['int', 'decimal']))}::numeric(24,1)`,
        );
      case 'quarter':
        return dice.pick([
          `${of('quarter')} ${sign} ${of('quarter')}`,
          `${of('quarter')} * 2`,
          `floor(${of('quarter')})`,
        ]);
      case 'float':
        return dice.pick([
          `${of('float')} ${sign} ${of('float')}`,
          `${of('float')} * 0.3`,
          `abs(${of('float')})`,
          `${of('decimal')}::float8`,
        ]);
      case 'text':
        return dice.oneOf(
          () => `${of('text')} || ${of(dice.pick(['text', 'int']))}`,
          () => `${dice.pick(['lower', 'reverse', 'btrim'])}(${of('text')})`,
          () => `substr(${of('text')}, ${dice.int(0, 3)}, ${dice.int(0, 3)})`,
          () => dice.pick([`replace(${of('text')}, 'b', 'xy')`, `left(${of('text')}, 1)`, `${of('date')}::text`]),
        );
      case 'date':
        return dice.pick([`${of('date')} ${sign} ${dice.int(0, 45)}`, `${of('time')}::date`]);
      case 'time':
        return dice.pick([
          `${of(dice.pick(['time', 'date']))} ${sign} ${interval}`,
          `date_trunc('${dice.pick(['month', 'week', 'hour'])}', ${of('time')})`,
        ]);
      default:
        return of(kind);
    }
  }
}
