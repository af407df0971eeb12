import type { Dice } from './dice.ts';

/** `quarter` floats add up exactly in any order. `float` ones are arbitrary, and are never summed over rows. */
export type Kind = 'int' | 'big' | 'decimal' | 'quarter' | 'float' | 'text' | 'date' | 'time' | 'bool' | 'tags';

export interface TestColumn {
  readonly name: string;
  readonly kind: Kind;
  readonly type: string;
  value(dice: Dice): string;
}

export interface TestTable {
  readonly name: string;
  /** The first is a whole number that tells the rows apart. */
  readonly columns: readonly TestColumn[];
}

const WORDS = ['', 'a', 'ab', 'abc', 'Abc', 'b', 'ba', 'b c', 'é', 'zebra', 'Z', '50%', 'a_c', "it''s", '😀', '～'];
const EXTREMES = ['9223372036854775807', '-9223372036854775807', '9007199254740993', '4294967296', '-2147483649'];
const ODD_FLOATS = ['NaN', 'Infinity', '-Infinity', '-0', '0', '1e-9', '1e15'];

const day = (dice: Dice): string => new Date(Date.UTC(2023, 10, dice.int(1, 500))).toISOString().slice(0, 10);

export const LITERALS: Readonly<Record<Kind, (dice: Dice) => string>> = {
  int: (dice) => String(dice.chance(0.8) ? dice.int(-3, 12) : dice.int(-1200, 1200)),
  big: (dice) => (dice.chance(0.1) ? dice.pick(EXTREMES) : String(dice.int(-40, 40) * 1_000_000_007)),
  decimal: (dice) => (dice.int(-2000, 2000) / 100).toFixed(dice.int(1, 3)),
  quarter: (dice) => `${dice.int(-80, 80) / 4}::float8`.replace(/^(-.*)::/, '($1)::'),
  float: (dice) => `'${dice.chance(0.03) ? dice.pick(ODD_FLOATS) : dice.int(-1e6, 1e6) / 7001}'::float8`,
  text: (dice) => `'${dice.pick(WORDS)}${dice.maybe(0.2, () => String(dice.int(0, 40)))}'::text`,
  date: (dice) => `DATE '${day(dice)}'`,
  time: (dice) => `TIMESTAMP '${day(dice)} ${dice.int(0, 23)}:${dice.int(10, 59)}:00${dice.maybe(0.3, () => '.25')}'`,
  bool: (dice) => dice.pick(['true', 'false']),
  tags: (dice) => `'{${dice.some(0, 3, () => dice.pick(['p', 'q', 'r', 's'])).join(',')}}'::text[]`,
};

function column(name: string, kind: Kind, type: string, value = LITERALS[kind]): TestColumn {
  return { name, kind, type, value };
}

const upTo = (most: number) => (dice: Dice) => String(dice.int(0, most));

export const DIMENSION_ROWS = 14;

export const FACT: TestTable = {
  name: 'f',
  columns: [
    column('id', 'int', 'integer'),
    column('k', 'int', 'integer', upTo(DIMENSION_ROWS + 2)),
    column('j', 'int', 'smallint', upTo(5)),
    column('a', 'int', 'integer'),
    column('b', 'int', 'integer', (dice) => String(dice.int(-1000, 1000))),
    column('w', 'big', 'bigint'),
    column('n', 'decimal', 'numeric(8,2)'),
    column('q', 'quarter', 'double precision'),
    column('x', 'float', 'double precision'),
    column('r', 'float', 'real'),
    column('s', 'text', 'text'),
    column('c', 'text', 'text', (dice) => `'${dice.pick(['a', 'b', 'zebra'])}'`),
    column('d', 'date', 'date'),
    column('t', 'time', 'timestamp'),
    column('o', 'bool', 'boolean'),
    column('g', 'tags', 'text[]'),
  ],
};

/** Its `id` is a primary key; its `e` refers to the table of that name. */
export const DIMENSION: TestTable = {
  name: 'dim',
  columns: [
    column('id', 'int', 'bigint'),
    column('e', 'int', 'integer', upTo(7)),
    column('label', 'text', 'text'),
    column('m', 'decimal', 'numeric(6,1)'),
    column('since', 'date', 'date'),
    column('flag', 'bool', 'boolean'),
  ],
};

/** Its `k` has repeats and NULLs. */
export const LOOSE: TestTable = {
  name: 'e',
  columns: [column('id', 'int', 'integer'), column('k', 'int', 'integer', upTo(7)), column('name', 'text', 'text')],
};

export function createTable({ name, columns }: TestTable): string {
  const definitions = columns.map((column) => `${column.name} ${column.type}`);
  return `CREATE TABLE ${name} (${definitions.join(', ')}${name === DIMENSION.name ? ', PRIMARY KEY (id)' : ''})`;
}

/** Each insert picks for itself which columns have no NULLs, some or only NULLs, or one value throughout. */
export function insertRows(dice: Dice, { name, columns }: TestTable, firstId: number, count: number): string {
  const makers = columns.slice(1).map(({ value }) => {
    const nullOdds = dice.pick([0, 0, 0, 0.1, 0.1, 0.1, 0.5, count < 100 ? 1 : 0]);
    const only = dice.chance(0.1) ? value(dice) : null;
    return () => (dice.chance(nullOdds) ? 'NULL' : (only ?? value(dice)));
  });
  const rows = Array.from(
    { length: count },
    (_, row) => `(${[firstId + row, ...makers.map((make) => make())].join()})`,
  );
  return `INSERT INTO ${name} VALUES ${rows.join()}`;
}
