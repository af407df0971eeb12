import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../core/index.ts';
import { defaultThreads, startEarly, Thread } from './index.ts';

const SCRIPT = packagePath('packages/threads/testing/obedient-thread.js');

function startThread(onCrash?: () => void) {
  const thread = new Thread<string, string, string>(SCRIPT, 'hello', onCrash);
  onTestFinished(() => thread.close());
  return thread;
}

test('a thread that exits or traps fails that request alone, and is replaced', async () => {
  let crashes = 0;
  const thread = startThread(() => crashes++);
  const outcomes = ['exit', 'a', 'trap', 'fail', 'b'].map((request) =>
    thread.call(request).catch((error) => error.message),
  );
  expect(await Promise.all(outcomes)).toEqual([
    expect.stringContaining('crashed and was replaced'),
    'hello a',
    expect.stringContaining('unreachable'),
    'as asked',
    'hello b',
  ]);
  expect(crashes).toBe(2);
});

test('a thread that was started early is taken over, and told its setup', async () => {
  const spawned = once(process, 'worker');
  startEarly(SCRIPT);
  const [worker] = await spawned;
  const thread = startThread();
  expect(thread.start()).toBe(worker);
  expect(await thread.call('a')).toBe('hello a');
  expect(startThread().start()).not.toBe(worker);
});

test('aborting stops the running request and withdraws a waiting one, without losing the thread', async () => {
  let crashes = 0;
  const thread = startThread(() => crashes++);
  const stop = new AbortController();
  const spins = Promise.allSettled([thread.call('spin', stop.signal), thread.call('exit', stop.signal)]);
  stop.abort();
  expect((await spins).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  expect(await thread.call('again')).toBe('hello again');
  expect(crashes).toBe(0);
});

test("the thread count follows a container's CPU limit", async () => {
  const cgroup = await mkdtemp(join(tmpdir(), 'slicebase-cgroup-'));
  onTestFinished(() => rm(cgroup, { recursive: true }));
  await writeFile(join(cgroup, 'cpu.max'), '50000 100000\n');
  expect(defaultThreads(cgroup)).toBe(1);
  await writeFile(join(cgroup, 'cpu.max'), 'max 100000\n');
  expect(defaultThreads(cgroup)).toBe(availableParallelism());
});
