import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { packagePath } from '../../packages/core/index.ts';
import { type Client, connect } from '../../services/embedded/index.ts';
import { eventually, TestCluster, type TestProcess } from '../support/index.ts';
import { PATH } from './programs.ts';

const RULES = packagePath('deploy/prometheus/alerts.yml');
const RULE_TESTS = packagePath('deploy/prometheus/alerts.test.yml');

const alerts: { alert: string; expr: string }[] = parse(readFileSync(RULES, 'utf8')).groups[0].rules;
const panels: { targets?: { expr: string }[] }[] = JSON.parse(
  readFileSync(packagePath('deploy/grafana/slicebase.json'), 'utf8'),
).panels;
const charted = panels.flatMap(({ targets = [] }) =>
  targets.map(({ expr }) => expr.replaceAll('$__rate_interval', '5m')),
);

function promtool(args: readonly string[], input?: string): void {
  const { status, stdout, stderr, error } = spawnSync('promtool', args, { input, env: { PATH }, encoding: 'utf8' });
  expect(status, error?.message ?? stdout + stderr).toBe(0);
}

async function scrape({ http }: TestProcess): Promise<string> {
  return (await fetch(`http://${http}/metrics`)).text();
}

/** The selectors in these expressions that no series matches. Prometheus itself adds `up` and the job label. */
function unmatched(expressions: readonly string[], scraped: string): string[] {
  const selectors = expressions.flatMap((expr) => [...expr.matchAll(/\b([a-z]+_\w+)\b(?!\()(\{.*?\})?/g)]);
  expect(selectors.length).toBeGreaterThanOrEqual(1);
  const exists = ([, name, matchers = '']: RegExpExecArray): boolean => {
    const labels = [...matchers.matchAll(/(\w+)=~?"(.*?)"/g)].filter(([, label]) => label !== 'job');
    const wanted = labels.map(([, label, value]) => `(?=.*\\b${label}="(${value})")`);
    return new RegExp(`^${name}[{ ]${wanted.join('')}`, 'm').test(scraped);
  };
  return selectors.filter((selector) => !exists(selector)).map(([text]) => text);
}

function sum(scraped: string, name: string): number {
  const series = [...scraped.matchAll(new RegExp(`^slicebase_${name} (.*)`, 'gm'))];
  expect(series.length, name).toBeGreaterThan(0);
  return series.reduce((total, [, value]) => total + Number(value), 0);
}

let cluster: TestCluster;
let db: Client;
let atStart: string;

const processes = (): TestProcess[] => [...cluster.heads, ...cluster.nodes, ...cluster.workers];
const scrapeAll = async (): Promise<string> => (await Promise.all(processes().map(scrape))).join('\n');

beforeAll(async () => {
  cluster = await TestCluster.start({ nodes: 2, flags: { 'log-level': 'debug' }, headFlags: { 'slow-query': 0 } });
  db = await connect(cluster.heads[0].address);
  await db.sql`SELECT 1`;
  atStart = await scrapeAll();
  await db.query('CREATE TABLE t (id bigint) WITH (segment_rows = 10000)');
  await db.load(
    't',
    Array.from({ length: 200_000 }, (_, id) => ({ id })),
  );
  for (const divisor of [3, 5, 7]) await db.sql`SELECT sum(id) FROM t WHERE id % ${divisor} = 0`;
  await db.jobs.result((await db.jobs.submit('SELECT max(id % 13) FROM t')).id);
});

afterAll(async () => {
  await db?.close();
  await cluster?.stop();
});

test('every alert has a test, which promtool passes', () => {
  promtool(['check', 'config', '--syntax-only', packagePath('deploy/prometheus/prometheus.yml')]);
  promtool(['test', 'rules', RULE_TESTS]);
  const tested = new Set(readFileSync(RULE_TESTS, 'utf8').match(/(?<=alertname: )\w+/g));
  expect(tested).toEqual(new Set(alerts.map(({ alert }) => alert)));
});

test("promtool accepts every service's metrics, and the dashboard's queries", async () => {
  for (const process of processes()) promtool(['check', 'metrics'], await scrape(process));
  const path = join(cluster.folder, 'charted.yml');
  const rules = charted.map((expr, at) => ({ record: `chart:${at}`, expr }));
  await writeFile(path, stringify({ groups: [{ name: 'charted', rules }] }));
  promtool(['check', 'rules', path]);
});

test('what the alerts name exists before anything has gone wrong', () => {
  expect(
    unmatched(
      alerts.map(({ expr }) => expr),
      atStart,
    ),
  ).toEqual([]);
  const wrong = ['slicebase_leeder', 'slicebase_nodes{state="upp"}'];
  expect(unmatched(wrong, atStart)).toEqual(wrong);
});

test('what the dashboard names exists, and the manual lists every metric', async () => {
  const scraped = await scrapeAll();
  expect(unmatched(charted, scraped)).toEqual([]);
  const manual = readFileSync(packagePath('docs/operations.md'), 'utf8');
  const names = scraped.match(/(?<=^# TYPE slicebase_)\w+/gm)!;
  expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});

test("a query's id is in the logs of the head, a node and a worker, and a slow one is logged with its text", async () => {
  const entries = (group: readonly TestProcess[]): Record<string, unknown>[] =>
    group.flatMap(({ log }) => log.filter((line) => line.startsWith('{')).map((line) => JSON.parse(line)));
  const sql = 'SELECT count(*) FROM t WHERE id % 11 = 0';
  await db.query(sql);
  await db.jobs.result((await db.jobs.submit(sql)).id);
  await eventually(() => {
    const slow = entries(cluster.heads).filter((entry) => entry.msg === 'slow query' && entry.sql === sql);
    const idsOf = (group: readonly TestProcess[]): unknown[] => entries(group).map(({ queryId }) => queryId);
    const reached = slow.map(({ queryId }) =>
      [cluster.nodes, cluster.workers].map((at) => idsOf(at).includes(queryId)),
    );
    expect(reached).toContainEqual([true, false]);
    expect(reached).toContainEqual([true, true]);
  });
});

test('the metrics follow reads, a join and the loss of Redis', async () => {
  const warm = await scrapeAll();
  for (const name of ['pool_hits_total', 'pool_misses_total']) expect(sum(warm, name), name).toBeGreaterThan(0);
  expect(sum(warm, 'leader')).toBe(1);

  const joiner = await cluster.addNode();
  const { nodes } = await cluster.untilSettled();
  const copiedBytes = sum(await scrape(joiner), 'copied_bytes_total');
  expect(copiedBytes).toBeGreaterThan(0);
  expect(copiedBytes).toBe(nodes.find(({ id }) => id === joiner.id)?.sizeBytes);

  await cluster.redis.kill();
  await eventually(async () => expect(sum(await scrape(cluster.heads[0]), 'redis_connected')).toBe(0));
});
