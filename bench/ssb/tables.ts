/** The Star Schema Benchmark's five tables, from a seed. Money is in whole cents, as in the benchmark. */
import {
  type Batch,
  CHUNK_ROWS,
  type Column,
  civilFromDays,
  columnOf,
  daysFromCivil,
  type Field,
  INTEGER,
  TEXT,
} from '../../packages/core/index.ts';
import { below, pick, type Random, seededRandom } from '../../packages/kernels/testing/index.ts';
import { cityName, MONTHS, NATIONS } from './vocabulary.ts';

export interface GeneratedTable {
  readonly name: string;
  readonly fields: readonly Field[];
  /** The same rows on every call. */
  batches(): Iterable<Batch>;
}

type Row = Readonly<Record<string, number | string>>;

/** At scale 1 there are about 6 million order lines. Any positive scale works. */
export function ssbTables(scale: number, seed = 1): GeneratedTable[] {
  const scaled = (count: number): number => Math.max(1, Math.round(count * scale));
  const sizes = {
    orders: scaled(1_500_000),
    customers: scaled(30_000),
    suppliers: scaled(2000),
    parts: scale < 1 ? scaled(200_000) : 200_000 * Math.floor(1 + Math.log2(scale)),
  };
  return [
    tableOf('date', dates),
    tableOf('customer', () => customers(sizes.customers, seededRandom(seed))),
    tableOf('supplier', () => suppliers(sizes.suppliers, seededRandom(seed + 1))),
    tableOf('part', () => parts(sizes.parts, seededRandom(seed + 2))),
    tableOf('lineorder', () => orderLines(sizes, seededRandom(seed + 3))),
  ];
}

function tableOf(name: string, rows: () => Iterable<Row>): GeneratedTable {
  const [first] = rows();
  const fields = Object.keys(first).map((key) => ({
    name: key,
    type: typeof first[key] === 'string' ? TEXT : INTEGER,
  }));
  const batchFrom = (held: readonly Row[]): Batch => ({
    rowCount: held.length,
    columns: fields.map(({ name, type }): Column => {
      const values = held.map((row) => row[name]);
      if (type === TEXT) return columnOf(type, values);
      return { form: 'numbers', type, length: held.length, nulls: null, values: new Float64Array(values as number[]) };
    }),
  });
  function* batches(): Generator<Batch> {
    const held: Row[] = [];
    for (const row of rows()) if (held.push(row) === CHUNK_ROWS) yield batchFrom(held.splice(0));
    if (held.length > 0) yield batchFrom(held);
  }
  return { name, fields, batches };
}

const FIRST_DAY = daysFromCivil(1992, 1, 1);
const DAY_COUNT = daysFromCivil(1999, 1, 1) - FIRST_DAY;
/** Orders stop early enough for every line to be committed within the calendar. */
const ORDER_DAY_COUNT = DAY_COUNT - 151;

const between = (random: Random, least: number, most: number): number => least + below(random, most - least + 1);
const digits = (value: number, length: number): string => String(value).padStart(length, '0');

function* dates(): Generator<Row> {
  const weekdays = ['Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday', 'Monday', 'Tuesday'];
  for (let index = 0; index < DAY_COUNT; index++) {
    const { year, month, day } = civilFromDays(FIRST_DAY + index);
    const dayOfYear = FIRST_DAY + index - daysFromCivil(year, 1, 1) + 1;
    yield {
      d_datekey: year * 10_000 + month * 100 + day,
      d_date: `${MONTHS[month - 1]} ${day}, ${year}`,
      d_dayofweek: weekdays[index % 7],
      d_month: MONTHS[month - 1],
      d_year: year,
      d_yearmonthnum: year * 100 + month,
      d_yearmonth: `${MONTHS[month - 1].slice(0, 3)}${year}`,
      d_daynuminmonth: day,
      d_daynuminyear: dayOfYear,
      d_monthnuminyear: month,
      d_weeknuminyear: Math.floor(dayOfYear / 7) + 1,
    };
  }
}

function addressOf(prefix: string, random: Random): Row {
  const index = below(random, NATIONS.length);
  const { nation, region } = NATIONS[index];
  return {
    [`${prefix}_address`]: below(random, 2 ** 32).toString(36) + below(random, 2 ** 32).toString(36),
    [`${prefix}_city`]: cityName(nation, below(random, 10)),
    [`${prefix}_nation`]: nation,
    [`${prefix}_region`]: region,
    [`${prefix}_phone`]: `${10 + index}-${between(random, 100, 999)}-${between(random, 1000, 9999)}`,
  };
}

function* customers(count: number, random: Random): Generator<Row> {
  const segments = ['AUTOMOBILE', 'BUILDING', 'FURNITURE', 'HOUSEHOLD', 'MACHINERY'];
  for (let key = 1; key <= count; key++) {
    const address = addressOf('c', random);
    yield { c_custkey: key, c_name: `Customer#${digits(key, 9)}`, ...address, c_mktsegment: pick(random, segments) };
  }
}

function* suppliers(count: number, random: Random): Generator<Row> {
  for (let key = 1; key <= count; key++) {
    yield { s_suppkey: key, s_name: `Supplier#${digits(key, 9)}`, ...addressOf('s', random) };
  }
}

function* parts(count: number, random: Random): Generator<Row> {
  const colours = ['almond', 'azure', 'coral', 'ivory', 'khaki', 'lime', 'navy', 'olive', 'plum', 'sienna'];
  for (let key = 1; key <= count; key++) {
    const maker = `MFGR#${between(random, 1, 5)}`;
    const category = maker + between(random, 1, 5);
    const colour = pick(random, colours);
    yield {
      p_partkey: key,
      p_name: `${colour} ${pick(random, colours)}`,
      p_mfgr: maker,
      p_category: category,
      p_brand1: category + between(random, 1, 40),
      p_color: colour,
      p_size: between(random, 1, 50),
      p_container: `${pick(random, ['SM', 'MED', 'LG', 'JUMBO'])} ${pick(random, ['BAG', 'BOX', 'CASE', 'DRUM'])}`,
    };
  }
}

/** In order of their orders, whose dates are random: no key that a query filters on is sorted. */
function* orderLines(
  sizes: Readonly<Record<'orders' | 'customers' | 'suppliers' | 'parts', number>>,
  random: Random,
): Generator<Row> {
  const dateKeys = Array.from(dates(), (row) => row.d_datekey);
  const priorities = ['1-URGENT', '2-HIGH', '3-MEDIUM', '4-NOT SPECIFIED', '5-LOW'];
  const shipModes = ['AIR', 'FOB', 'MAIL', 'RAIL', 'REG AIR', 'SHIP', 'TRUCK'];
  for (let order = 1; order <= sizes.orders; order++) {
    const [customer, day] = [between(random, 1, sizes.customers), below(random, ORDER_DAY_COUNT)];
    const [priority, lineCount] = [pick(random, priorities), between(random, 1, 7)];
    for (let line = 1; line <= lineCount; line++) {
      const [part, quantity, discount] = [between(random, 1, sizes.parts), between(random, 1, 50), below(random, 11)];
      const unitPrice = 90_000 + (Math.floor(part / 10) % 20_001) + 100 * (part % 1000);
      yield {
        lo_orderkey: order,
        lo_linenumber: line,
        lo_custkey: customer,
        lo_partkey: part,
        lo_suppkey: between(random, 1, sizes.suppliers),
        lo_orderdate: dateKeys[day],
        lo_orderpriority: priority,
        lo_quantity: quantity,
        lo_extendedprice: quantity * unitPrice,
        lo_discount: discount,
        lo_revenue: Math.floor((quantity * unitPrice * (100 - discount)) / 100),
        lo_supplycost: Math.floor((6 * unitPrice) / 10),
        lo_tax: below(random, 9),
        lo_commitdate: dateKeys[day + between(random, 30, 90)],
        lo_shipmode: pick(random, shipModes),
      };
    }
  }
}
