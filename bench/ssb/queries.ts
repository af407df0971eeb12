/** The Star Schema Benchmark's 13 queries, in join form. Any constants give the benchmark's selectivities. */
import { below, pick, type Random } from '../../packages/kernels/testing/index.ts';
import { cityName, MONTHS, NATIONS } from './vocabulary.ts';

export interface SsbConstants {
  /** From 1992 to 1997. */
  readonly year: number;
  readonly month: number;
  readonly week: number;
  /** The lowest of three. */
  readonly discount: number;
  readonly region: string;
  /** In that region. */
  readonly nation: string;
  /** In that nation. */
  readonly cities: readonly [string, string];
  /** Such as `MFGR#12`, which maker `MFGR#1` makes. */
  readonly category: string;
  /** Within the category: 21 is `MFGR#1221`. */
  readonly brand: number;
}

export function randomConstants(random: Random): SsbConstants {
  const { nation, region } = pick(random, NATIONS);
  const city = below(random, 5);
  return {
    year: 1992 + below(random, 6),
    month: 1 + below(random, 12),
    week: 2 + below(random, 50),
    discount: 1 + below(random, 8),
    region,
    nation,
    cities: [cityName(nation, city), cityName(nation, city + 5)],
    category: `MFGR#${1 + below(random, 5)}${1 + below(random, 5)}`,
    brand: 10 * (1 + below(random, 3)) + below(random, 3),
  };
}

/** By name, from `Q1.1` to `Q4.3`. Flight 3 also orders by its keys, so that ties have one right order. */
export function ssbQueries(constants: SsbConstants): Map<string, string> {
  const flights = [discountGains, brandRevenues, tradeRevenues, profits].map((flight) => flight(constants));
  return new Map(flights.flatMap((flight, i) => flight.map((sql, j) => [`Q${i + 1}.${j + 1}`, sql] as const)));
}

function discountGains({ year, month, week, discount }: SsbConstants): string[] {
  return [
    `d_year = ${year} AND lo_quantity < 25`,
    `d_yearmonthnum = ${100 * year + month} AND lo_quantity BETWEEN 26 AND 35`,
    `d_weeknuminyear = ${week} AND d_year = ${year} AND lo_quantity BETWEEN 26 AND 35`,
  ].map(
    (where) => `SELECT sum(lo_extendedprice * lo_discount) AS revenue
      FROM lineorder, date
      WHERE lo_orderdate = d_datekey AND lo_discount BETWEEN ${discount} AND ${discount + 2} AND ${where}`,
  );
}

function brandRevenues({ category, brand, region }: SsbConstants): string[] {
  return [
    `p_category = '${category}'`,
    `p_brand1 BETWEEN '${category}${brand}' AND '${category}${brand + 7}'`,
    `p_brand1 = '${category}${brand}'`,
  ].map(
    (where) => `SELECT sum(lo_revenue) AS revenue, d_year, p_brand1
      FROM lineorder, date, part, supplier
      WHERE lo_orderdate = d_datekey AND lo_partkey = p_partkey AND lo_suppkey = s_suppkey
        AND ${where} AND s_region = '${region}'
      GROUP BY d_year, p_brand1 ORDER BY d_year, p_brand1`,
  );
}

function tradeRevenues({ region, nation, cities: [a, b], year, month }: SsbConstants): string[] {
  const years = 'd_year >= 1992 AND d_year <= 1997';
  const cities = `(c_city = '${a}' OR c_city = '${b}') AND (s_city = '${a}' OR s_city = '${b}')`;
  return [
    ['c_nation, s_nation', `c_region = '${region}' AND s_region = '${region}' AND ${years}`],
    ['c_city, s_city', `c_nation = '${nation}' AND s_nation = '${nation}' AND ${years}`],
    ['c_city, s_city', `${cities} AND ${years}`],
    ['c_city, s_city', `${cities} AND d_yearmonth = '${MONTHS[month - 1].slice(0, 3)}${year}'`],
  ].map(
    ([keys, where]) => `SELECT ${keys}, d_year, sum(lo_revenue) AS revenue
      FROM customer, lineorder, supplier, date
      WHERE lo_custkey = c_custkey AND lo_suppkey = s_suppkey AND lo_orderdate = d_datekey AND ${where}
      GROUP BY ${keys}, d_year ORDER BY d_year, revenue DESC, ${keys}`,
  );
}

function profits({ region, nation, category, year }: SsbConstants): string[] {
  const maker = Number(category.at(-2));
  const makers = `(p_mfgr = 'MFGR#${maker}' OR p_mfgr = 'MFGR#${(maker % 5) + 1}')`;
  const years = `(d_year = ${year} OR d_year = ${year + 1})`;
  return [
    ['d_year, c_nation', `s_region = '${region}' AND ${makers}`],
    ['d_year, s_nation, p_category', `s_region = '${region}' AND ${years} AND ${makers}`],
    ['d_year, s_city, p_brand1', `s_nation = '${nation}' AND ${years} AND p_category = '${category}'`],
  ].map(
    ([keys, where]) => `SELECT ${keys}, sum(lo_revenue - lo_supplycost) AS profit
      FROM date, customer, supplier, part, lineorder
      WHERE lo_custkey = c_custkey AND lo_suppkey = s_suppkey AND lo_partkey = p_partkey AND lo_orderdate = d_datekey
        AND c_region = '${region}' AND ${where}
      GROUP BY ${keys} ORDER BY ${keys}`,
  );
}
