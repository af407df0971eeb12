import { execFile } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { connect } from 'node:net';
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

/** The addresses that it last listed for its children. */
function childAddresses(): string[] {
  return cluster.log.splice(0).flatMap((line) => (line.includes('│') && line.match(/127\.0\.0\.1:\d+/g)) || []);
}

function isListening(address: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(Number(address.split(':')[1]), '127.0.0.1');
    socket.once('connect', () => resolve(socket.destroy() !== undefined)).once('error', () => resolve(false));
  });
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

  const addresses = childAddresses();
  expect(addresses).toHaveLength(12);
  expect(await cluster.terminate()).toBe(0);
  expect(await Promise.all(addresses.map(isListening))).not.toContain(true);
});

test('it starts again from its folder alone, and its children die with it', async () => {
  cluster.flags = { ...flags, nodes: 2 };
  await cluster.start();
  expect(await slicebase('sql', 'SELECT sum(n) FROM t', '--format', 'csv')).toMatch(/^sum\s+10\s+$/);
  const addresses = childAddresses();
  expect(await Promise.all(addresses.map(isListening))).toEqual(Array(12).fill(true));
  await cluster.kill();
  await eventually(async () => expect(await Promise.all(addresses.map(isListening))).not.toContain(true));
});
