import { rm } from 'node:fs/promises';
import fc from 'fast-check';
import type { Redis } from 'ioredis';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import type { Heartbeat, Registry } from '../../packages/coordination/index.ts';
import { RedisRegistry } from '../../packages/coordination/redis/redis-registry.ts';
import { connectRedis } from '../../packages/jobs/index.ts';
import { FakeRedis } from '../simulation/fake-redis.ts';
import { eventually, TestRedis, temporaryFolder } from '../support/index.ts';

const HOUR_MS = 3_600_000;
const folder = await temporaryFolder();
const server = new TestRedis({ folder });
let redis: Redis;
let registry: RedisRegistry;

beforeAll(async () => {
  redis = await connectRedis((await server.start()).url);
  registry = new RedisRegistry(redis, 'here');
});
beforeEach(() => redis.flushall());
afterAll(async () => {
  redis.disconnect();
  await server.kill();
  await rm(folder, { recursive: true });
});

const epoch = fc.record(
  { number: fc.constantFrom(2, 10), holder: fc.constantFrom('a', 'b') },
  { noNullPrototype: true },
);
const leader = fc.record(
  { cluster: fc.constantFrom('x', 'x', 'x', 'y'), epoch, address: fc.constant('[::1]:7400') },
  { noNullPrototype: true },
);
const tip = fc.integer({ min: 0, max: 1 }).map((sequence) => ({ epoch: { number: 2, holder: 'a' }, sequence }));
const bytes = fc.uint8Array({ maxLength: 8 }).map((array) => Buffer.from(array));
const records = fc.record({
  base: fc.option(tip, { freq: 2 }),
  tip,
  records: fc.array(bytes, { minLength: 1, maxLength: 2 }),
});

test("the simulation's Redis answers as the real scripts do", async () => {
  const kind = fc.constantFrom('claim', 'hold', 'hold without a lease', 'release', 'publish', 'publish as the leader');
  const holds = fc.asyncProperty(
    fc.array(fc.tuple(kind, leader, records), { minLength: 12, maxLength: 20 }),
    async (steps) => {
      await redis.flushall();
      const fake = new FakeRedis(() => 0);
      for (const [name, by, sent] of steps) {
        const take = async (on: Registry): Promise<unknown> => {
          if (name === 'claim') return on.claim(by, HOUR_MS);
          if (name === 'release') return on.release(by);
          if (name.startsWith('hold')) return on.hold(by, name === 'hold' ? HOUR_MS : 0);
          return on.publish(name === 'publish' ? by : ((await on.observe()).leader ?? by), sent);
        };
        const outcome = async (on: Registry): Promise<unknown[]> => [
          await take(on),
          await on.observe(),
          await on.load(),
        ];
        expect(await outcome(registry)).toEqual(await outcome(fake));
      }
    },
  );
  await fc.assert(holds, { seed: 1, numRuns: 60 });
});

test('leases and announcements lapse', async () => {
  const flags = { retired: false, forgetful: false, stopping: false };
  const node = (id: string): Heartbeat => ({
    id,
    address: 'h:1',
    cluster: '',
    zone: 'a b\nc',
    incarnation: '',
    ...flags,
  });
  await registry.claim({ cluster: 'x', epoch: { number: 1, holder: 'a' }, address: 'h:1' }, 50);
  await registry.announce(node('brief'), 50);
  await registry.announce(node('lasting'), HOUR_MS);
  await eventually(async () => expect(await registry.announced()).toEqual([node('lasting')]));
  await eventually(async () =>
    expect(await registry.observe()).toMatchObject({ isLeased: false, leader: { cluster: 'x' } }),
  );
});

test('a record in a newer format is refused, and left alone', async () => {
  await redis.hset('{slicebase}:head', 'format', 2);
  const claim = registry.claim({ cluster: 'x', epoch: { number: 1, holder: 'a' }, address: 'h:1' }, HOUR_MS);
  await expect(claim).rejects.toThrow(/has format 2.*upgrade/);
  expect(await redis.hgetall('{slicebase}:head')).toEqual({ format: '2' });
});
