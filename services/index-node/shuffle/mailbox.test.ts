import { expect, test } from 'vitest';
import type { Parcel } from '../../../packages/executor/index.ts';
import { Mailbox } from './mailbox.ts';

const PARCEL = { floor: 7 } as Parcel;
const { signal: NEVER } = new AbortController();

test('a parcel is handed over whichever side comes first, and only once', async () => {
  const mailbox = new Mailbox();
  expect(await Promise.all([mailbox.take('a', NEVER), mailbox.offer('a', PARCEL, NEVER)])).toEqual([PARCEL, undefined]);
  expect(await Promise.all([mailbox.offer('b', PARCEL, NEVER), mailbox.take('b', NEVER)])).toEqual([undefined, PARCEL]);
  await expect(mailbox.take('b', AbortSignal.timeout(1))).rejects.toMatchObject({ name: 'TimeoutError' });
});

test('a cancelled call leaves no parcel behind', async () => {
  const mailbox = new Mailbox();
  await expect(mailbox.offer('a', PARCEL, AbortSignal.timeout(1))).rejects.toMatchObject({ name: 'TimeoutError' });
  await expect(mailbox.take('a', AbortSignal.timeout(1))).rejects.toMatchObject({ name: 'TimeoutError' });
});
