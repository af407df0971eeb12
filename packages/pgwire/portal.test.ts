import type { Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { KiB, type QueryEvent } from '../core/index.ts';
import { Outbox } from './outbox.ts';
import { Portal } from './portal.ts';

test('a cancel that comes as a write commits does not fail it, even behind a full outbox', async () => {
  async function* commit(): AsyncIterable<QueryEvent> {
    portal.cancel(new Error('too late'));
    yield { kind: 'done', command: 'DELETE', rowCount: 3 };
  }
  const portal: Portal = new Portal(commit, new AbortController().signal);
  let sent = '';
  const out = new Outbox(new PassThrough().on('data', (bytes) => (sent += bytes)) as unknown as Socket);
  out
    .begin('D')
    .text('x'.repeat(64 * KiB))
    .end();
  await portal.execute(out);
  await out.flush();
  expect(sent.slice(-9)).toBe('DELETE 3\0');
});
