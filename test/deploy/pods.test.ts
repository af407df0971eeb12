import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../packages/core/index.ts';
import { type Client, type ClusterStatus, connect } from '../../services/embedded/index.ts';
import { eventually, makeCertificate } from '../support/index.ts';
import { type LocalPod, LocalPods } from './local-pods.ts';
import { render } from './render.ts';

/** One more than production's copies, so that there is somewhere for a file to move to. */
const MOST_REPLICAS = 4;
/** In fifty segments, so that a new member is sure to change where some belong. */
const ROWS = 4000;
const ANSWER = [{ n: BigInt(ROWS), last: ROWS - 1 }];

/** Fills a TLS Secret's folder, and gives the authority. */
async function makeTlsSecret(folder: string): Promise<string> {
  mkdirSync(folder);
  const { certFile, keyFile, cert } = await makeCertificate(folder, 'IP:127.0.0.1');
  renameSync(keyFile, join(folder, 'tls.key'));
  renameSync(certFile, join(folder, 'tls.crt'));
  copyFileSync(join(folder, 'tls.crt'), join(folder, 'ca.crt'));
  return cert;
}

async function deploy(overlay: string, hasTls: boolean): Promise<{ cluster: LocalPods; db: Client }> {
  const cluster = new LocalPods(await render(overlay), mkdtempSync(join(tmpdir(), 'slicebase-pods-')), MOST_REPLICAS);
  onTestFinished(async () => {
    await cluster.stop();
    rmSync(cluster.folder, { recursive: true });
  });
  execFileSync(packagePath('deploy/make-secrets.sh'), [cluster.secret('slicebase')]);
  const tls = hasTls && { ca: await makeTlsSecret(cluster.secret('slicebase-tls')) };
  await cluster.start();

  const heads = cluster.resolve('slicebase', 7400);
  await expect(connect(heads, { tls })).rejects.toMatchObject({ code: '28000' });
  const token = readFileSync(join(cluster.secret('slicebase'), 'write.token'), 'utf8');
  const db = await connect(heads, { tls, token, failoverMs: 60_000 });
  onTestFinished(() => db.close());
  await db.query('CREATE TABLE t (id bigint) WITH (segment_rows = 80)');
  await db.load(
    't',
    Array.from({ length: ROWS }, (_, id) => ({ id })),
  );
  return { cluster, db };
}

async function ask(db: Client): Promise<unknown> {
  return (await db.sql`SELECT count(*) AS n, max(id)::int AS last FROM t WHERE id % 7 < 7`).rows;
}

function settled(db: Client): Promise<ClusterStatus> {
  return eventually(async () => {
    const status = await db.status();
    expect(status).toMatchObject({ healthy: true, misplaced: 0, moves: [] });
    expect(status.nodes.filter(({ state }) => state !== 'up' && state !== 'gone')).toEqual([]);
    return status;
  });
}

const podsOf = ({ pods }: LocalPods, component: string): LocalPod[] =>
  pods.filter(({ container }) => container.name === component);

/** Gives a function that waits for the cluster to settle, and lists three kinds of sign that data has moved since. */
async function watchData(cluster: LocalPods, db: Client): Promise<() => Promise<Record<string, string[]>>> {
  const files = (): string[] =>
    podsOf(cluster, 'node').flatMap((pod) =>
      readdirSync(join(pod.volume('data'), 'node/files')).map((id) => `${pod.name}/${id}`),
    );
  const nodes = async (): Promise<string[]> => (await settled(db)).nodes.map((node) => JSON.stringify(node));
  const [nodesBefore, filesBefore] = [await nodes(), files()];
  for (const pod of cluster.pods) pod.log.length = 0;
  const differences = (a: string[], b: string[]): string[] =>
    [...a, ...b].filter((x) => !a.includes(x) || !b.includes(x));
  return async () => ({
    nodes: differences(nodesBefore, await nodes()),
    files: files().filter((file) => !filesBefore.includes(file)),
    lines: cluster.pods.flatMap(({ log }) => log).filter((line) => /copied files|the ring/.test(line)),
  });
}

test("the small overlay's pods answer a query, and one that loses its volume is seen to move data", async () => {
  const { cluster, db } = await deploy('small', false);
  expect(await ask(db)).toEqual(ANSWER);
  expect(await settled(db)).toMatchObject({ replicas: 2, nodes: { length: 3 } });

  const movement = await watchData(cluster, db);
  const [pod] = podsOf(cluster, 'node');
  await pod.stop();
  rmSync(pod.volume('data'), { recursive: true });
  await pod.start();
  const { nodes, files, lines } = await movement();
  expect([nodes, files, lines].map(({ length }) => length > 0)).toEqual([true, true, true]);
  expect(await ask(db)).toEqual(ANSWER);
});

test("the production overlay's pods answer throughout a rolling restart, which moves no data", async () => {
  const { cluster, db } = await deploy('production', true);
  expect(await settled(db)).toMatchObject({ replicas: 3, nodes: { length: MOST_REPLICAS } });
  const movement = await watchData(cluster, db);

  // A new image rolls every workload at once, each a pod at a time from the highest ordinal.
  let isRolling = true;
  const rollouts = ['head', 'node', 'worker'].map(async (component) => {
    for (const pod of podsOf(cluster, component).reverse()) {
      expect(await pod.stop()).toBe(0);
      await pod.start();
    }
  });
  const queries = async (): Promise<void> => {
    for (; isRolling; await sleep(100)) expect(await ask(db)).toEqual(ANSWER);
  };
  const ended = Promise.allSettled(rollouts).then(() => {
    isRolling = false;
  });
  await Promise.all([queries(), ...rollouts]).finally(() => ended);

  expect(await movement()).toEqual({ nodes: [], files: [], lines: [] });
  expect(await ask(db)).toEqual(ANSWER);
});
