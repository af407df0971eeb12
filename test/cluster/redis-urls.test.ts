import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Child } from '../../services/cli/cluster/child.ts';
import { eventually, makeCertificate, reservePort, Session, TestCluster, TestRedis } from '../support/index.ts';

const PASSWORD = 'p@ss/word';
const LOGIN = `:${encodeURIComponent(PASSWORD)}@`;

/** A cluster with a Redis and nothing else yet. */
async function emptyCluster(): Promise<TestCluster> {
  const cluster = await TestCluster.start({ nodes: 0, heads: 0, workers: 0, redisPassword: PASSWORD });
  onTestFinished(() => cluster.stop());
  return cluster;
}

async function startServices(cluster: TestCluster, redis: string, env?: NodeJS.ProcessEnv): Promise<Session> {
  const options = { flags: { redis }, env };
  await Promise.all([
    cluster.addNode(options),
    cluster.addWorker(options),
    cluster.addHead({ env, flags: { redis, replicas: 1 } }),
  ]);
  await cluster.untilSettled();
  return new Session(cluster.database);
}

/** Large enough to need a worker, and so the queue as well as the catalog. */
const create = (name: string) =>
  `CREATE TABLE IF NOT EXISTS ${name} AS SELECT n FROM generate_series(1, 200000) AS s(n)`;

test('a cluster runs on a Redis that it reaches by TLS, with a password', async () => {
  const cluster = await emptyCluster();
  const { certFile, keyFile } = await makeCertificate(cluster.folder);
  const port = await reservePort();
  const settings = { 'tls-cert-file': certFile, 'tls-key-file': keyFile, 'tls-auth-clients': 'no', 'tls-port': port };
  for (const [name, value] of Object.entries(settings)) await cluster.redis.command('CONFIG', 'SET', name, value);

  const session = await startServices(cluster, `rediss://${LOGIN}127.0.0.1:${port}`, { NODE_EXTRA_CA_CERTS: certFile });
  await session.run(create('t'));
  expect(await session.value('SELECT sum(n) FROM t')).toBe('20000100000');
});

test("a cluster follows Sentinel to the replica when Redis's master dies", async () => {
  const cluster = await emptyCluster();
  const { folder, redis: master } = cluster;
  const settings = [`replicaof 127.0.0.1 ${master.port}`, `masterauth "${PASSWORD}"`, 'dbfilename replica.rdb'];
  await master.command('CONFIG', 'SET', 'repl-diskless-sync-delay', 0);
  const replica = await new TestRedis({ folder, password: PASSWORD, settings }).start();
  onTestFinished(() => replica.kill());
  await eventually(async () => expect(await replica.command('INFO', 'replication')).toContain('master_link_status:up'));

  const port = await reservePort();
  const watch = [
    `monitor main 127.0.0.1 ${master.port} 1`,
    `auth-pass main "${PASSWORD}"`,
    'down-after-milliseconds main 2000',
    'failover-timeout main 5000',
  ];
  const config = join(folder, 'sentinel.conf');
  await writeFile(
    config,
    ['bind 127.0.0.1', `port ${port}`, ...watch.map((line) => `sentinel ${line}`), ''].join('\n'),
  );
  const sentinel = new Child({
    name: 'sentinel',
    command: 'redis-server',
    args: [config, '--sentinel'],
    ready: /\+slave/,
  });
  onTestFinished(async () => void (await sentinel.stop('SIGKILL')));
  await sentinel.ready;

  const session = await startServices(cluster, `redis+sentinel://${LOGIN}127.0.0.1:${port}/main`);
  await session.run(create('before'));
  await master.kill();
  await eventually(() => session.run(create('after')), 90_000);
  expect(await replica.command('INFO', 'replication')).toContain('role:master');
  expect(await session.rows('SELECT (SELECT count(*) FROM before), count(*) FROM after')).toEqual([
    ['200000', '200000'],
  ]);
});
