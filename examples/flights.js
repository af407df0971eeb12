// `npm start`: loads three million real flights, and asks one question of each kind.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'slicebase';
import { DEMO_QUERIES, FLIGHTS_FILE } from './flights-queries.js';

const WARM_RUNS = 21;

/**
 * @template T
 * @param {() => PromiseLike<T>} work
 * @returns {Promise<{ result: T, elapsedMs: number }>}
 */
async function timed(work) {
  const startedMs = performance.now();
  return { result: await work(), elapsedMs: performance.now() - startedMs };
}

/** @param {import('slicebase').Result} result */
function printTable({ columns, rows }) {
  const lines = [columns.map(({ name }) => name), ...rows.map((row) => Object.values(row).map(String))];
  const widths = columns.map((_, at) => Math.max(...lines.map((cells) => cells[at].length)));
  for (const cells of lines) console.log(`    ${cells.map((cell, at) => cell.padStart(widths[at])).join('  ')}`);
}

const folder = await mkdtemp(join(tmpdir(), 'slicebase-flights-'));
const db = await open(folder);
try {
  const load = await timed(() => db.loadFiles('flights', FLIGHTS_FILE));
  console.log(
    `Loaded ${load.result.rowCount.toLocaleString('en-US')} flights in ${(load.elapsedMs / 1000).toFixed(2)} s.`,
  );

  // So that every run below does all of its work.
  await db.query('SET cache = off');
  for (const { title, sql } of DEMO_QUERIES) {
    const first = await timed(() => db.query(sql));
    const warmMs = [];
    while (warmMs.length < WARM_RUNS) warmMs.push((await timed(() => db.query(sql))).elapsedMs);
    const medianMs = warmMs.sort((a, b) => a - b)[WARM_RUNS >> 1];

    console.log(`\n${title}\n\n${sql.replaceAll(/^/gm, '    ')}\n`);
    printTable(first.result);
    console.log(`\n    ${medianMs.toFixed(1)} ms (${first.elapsedMs.toFixed(1)} ms the first time)`);
  }
} finally {
  await db.close();
  await rm(folder, { recursive: true });
}
