import { below, type Random } from '../../packages/kernels/testing/index.ts';
import { sameRanking } from '../answers.ts';
import type { Question } from '../contest.ts';

type Labelled = Pick<Question, 'label' | 'targets'>;

const terms = (count: number, term: (column: string) => string): string =>
  Array.from({ length: count }, (_, at) => term(`c${at}`)).join(' + ');

export function weightedTop(labelled: Labelled, columnCount: number): Question {
  const sql = (random: Random): string =>
    `SELECT id, ${terms(columnCount, (column) => `${100 + below(random, 900)} * ${column}`)} AS score FROM t ORDER BY score DESC LIMIT 20`;
  return { ...labelled, sql, same: sameRanking };
}

export function manhattan(labelled: Labelled, columnCount: number, coordinate: (random: Random) => number): Question {
  const sql = (random: Random): string =>
    `SELECT id, ${terms(columnCount, (column) => `abs(${column} - ${coordinate(random)})`)} AS distance FROM t ORDER BY distance LIMIT 10`;
  return { ...labelled, sql, same: sameRanking };
}

export function euclidean(labelled: Labelled, point: (random: Random) => Float32Array, isFiltered: boolean): Question {
  const sql: Question['sql'] = (random, engine) => {
    const coordinates = point(random);
    const list = `'[${Array.from(coordinates, (value) => Number(value.toPrecision(9))).join(',')}]'`;
    const distance = {
      Slicebase: `v <-> ${list}`,
      DuckDB: `array_distance(v, ${list}::FLOAT[${coordinates.length}])`,
      ClickHouse: `L2Distance(v, ${list}::Array(Float32))`,
    }[engine];
    return `SELECT id, ${distance} AS distance FROM t ${isFiltered ? `WHERE tag = ${below(random, 10)}` : ''} ORDER BY distance LIMIT 10`;
  };
  return { ...labelled, sql, same: sameRanking };
}
