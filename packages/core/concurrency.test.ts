import { getEventListeners, once } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Semaphore, together } from './concurrency.ts';

test('together keeps the order and the width, and leaves no listener behind', async () => {
  const { signal } = new AbortController();
  let [running, most] = [0, 0];
  const double = async (item: number) => {
    most = Math.max(most, ++running);
    await turn();
    running--;
    return item * 2;
  };
  expect(await together([1, 2, 3, 4, 5], signal, double, 2)).toEqual([2, 4, 6, 8, 10]);
  expect(most).toBe(2);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('together aborts the others at the first failure, and starts no more', async () => {
  const started: number[] = [];
  const work = async (item: number, signal: AbortSignal) => {
    started.push(item);
    if (item === 2) throw new Error('first');
    await once(signal, 'abort');
    throw new Error('second');
  };
  await expect(together([1, 2, 3], undefined, work, 2)).rejects.toThrow('first');
  expect(started).toEqual([1, 2]);
});

test('a waiter that gives up takes no place', async () => {
  const places = new Semaphore(1);
  const impatient = new AbortController();
  await places.acquire();
  const gaveUp = places.acquire(impatient.signal);
  const next = places.acquire();
  impatient.abort(new Error('left'));
  await expect(gaveUp).rejects.toThrow('left');
  places.release();
  await next;
  places.release();
  expect([places.running, places.waiting]).toEqual([0, 0]);
});
