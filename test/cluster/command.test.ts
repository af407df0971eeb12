import { execFile } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { type ClusterStatus, packagePath } from '../../packages/core/index.ts';
import { eventually, TestProcess, temporaryFolder } from '../support/index.ts';

const ANY_PORT = '127.0.0.1:0';
const folder = await temporaryFolder();
const flags = { nodes: 4, data: folder, listen: ANY_PORT, http: ANY_PORT, pg: ANY_PORT };
const cluster = new TestProcess('cluster', 'cluster', flags);

afterAll(async () => {
  await cluster.terminate();
  await rm(folder, { recursive: true, force: true });
});

async function slicebase(...args: string[]): Promise<string> {
  const all = [packagePath('bin/slicebase.js'), ...args, '--server', cluster.address];
  return (await promisify(execFile)(process.execPath, all)).stdout;
}

/** The processes that it last listed: Redis, four nodes, a head and a worker. */
function childPids(): number[] {
  const rows = cluster.log.splice(0).filter((line) => /│.*127\.0\.0\.1:\d+/.test(line));
  expect(rows).toHaveLength(7);
  return rows.map((row) => Number(row.split('│')[1]));
}

/** In a container, an orphan that has died may never be reaped. */
function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc/self') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

test('cluster serves, status describes it, drain retires a node, and SIGTERM stops it all', async () => {
  await cluster.start();
  await slicebase('sql', 'CREATE TABLE t (n integer) WITH (segment_rows = 1); INSERT INTO t VALUES (1), (2), (3), (4)');
  const status: ClusterStatus = JSON.parse(await slicebase('status', '--format', 'json'));
  expect(status).toMatchObject({ healthy: true, underReplicated: 0, unavailable: 0, replicas: 2 });
  expect(status.nodes.map(({ state }) => state)).toEqual(['up', 'up', 'up', 'up']);
  expect(status.nodes.reduce((sum, { packs }) => sum + packs, 0)).toBe(8);

  const [{ id }] = status.nodes;
  await slicebase('drain', id);
  expect(await slicebase('status')).toMatch(new RegExp(`^Healthy[^]*${id}.*gone`));
  await expect(slicebase('drain', 'nobody')).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no node'),
  });

  const pids = childPids();
  expect(await cluster.terminate()).toBe(0);
  expect(pids.filter(isAlive)).toEqual([]);
});

test('it starts again from its folder alone, and its children die with it', async () => {
  cluster.flags = { ...flags, nodes: 2 };
  await cluster.start();
  expect(await slicebase('sql', 'SELECT sum(n) FROM t', '--format', 'csv')).toMatch(/^sum\s+10\s+$/);
  const pids = childPids();
  expect(pids.filter(isAlive)).toEqual(pids);
  await cluster.kill();
  await eventually(() => expect(pids.filter(isAlive)).toEqual([]));
});
