import { fileURLToPath } from 'node:url';

/** US domestic flights of early 2001, from the Bureau of Transportation Statistics, as vega-datasets ships them. */
export const FLIGHTS_FILE = fileURLToPath(
  new URL('../node_modules/vega-datasets/data/flights-3m.parquet', import.meta.url),
);

export const DEMO_QUERIES = [
  {
    title: 'Filtered count: long flights that were over an hour late',
    sql: `SELECT count(*) AS flights FROM flights
WHERE delay > 60 AND distance BETWEEN 1000 AND 2500`,
  },
  {
    title: 'Group-by: where the most time was lost',
    sql: `SELECT origin, count(*) AS flights, sum(delay) AS minutes FROM flights
WHERE delay > 15 GROUP BY origin ORDER BY minutes DESC LIMIT 5`,
  },
  {
    title: 'Weighted top-k: the longest waits for the shortest trips',
    sql: `SELECT date, origin, destination, 0.7 * delay - 0.2 * distance AS score FROM flights
ORDER BY score DESC LIMIT 5`,
  },
  {
    title: 'Nearest neighbours: flights most like one of 1,234 miles, 321 minutes late',
    sql: `SELECT date, origin, destination, distance, delay FROM flights
ORDER BY abs(distance - 1234) + 5 * abs(delay - 321) LIMIT 5`,
  },
];
