import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { KiB, newId, type Transport } from '../../packages/core/index.ts';
import { silentTelemetry } from '../../packages/telemetry/index.ts';
import { IndexNode } from '../index-node/index.ts';
import { runCopyJob } from './copy-job.ts';

test('small files go in batches, and only large, damaged and missing ones go singly', async () => {
  const root = await mkdtemp(join(tmpdir(), 'slicebase-copy-'));
  const transport: Transport = { node: ({ id }) => nodes[Number(id)] };
  const [first, second, to] = ['0', '1', '2'].map((id) => ({ id, address: '' }));
  const nodes: IndexNode[] = await Promise.all(
    [first, second, to].map(({ id }) =>
      IndexNode.open({ folder: join(root, id), threads: 1, transport, telemetry: silentTelemetry }),
    ),
  );
  onTestFinished(async () => {
    await Promise.all(nodes.map((node) => node.close()));
    await rm(root, { recursive: true });
  });
  const files = Array.from({ length: 150 }, (_, index) => {
    const bytes = Buffer.alloc(index === 0 ? 200 * KiB : 100, index);
    return { id: newId(), sizeBytes: bytes.length, checksum: crc32(bytes), bytes };
  });
  const [large, damaged, missing, lost] = files;
  await nodes[0].putFiles(files.filter((file) => file !== missing && file !== lost));
  await nodes[1].putFiles([damaged, missing]);
  await writeFile(join(root, first.id, 'files', damaged.id), Buffer.alloc(100, 'x'));
  const singly = vi.spyOn(nodes[2], 'copyFile');

  const job = { to, files: files.map((file) => ({ file, sources: [first, second] })) };
  const copied = await runCopyJob(transport, silentTelemetry.log, job, new AbortController().signal);
  expect(new Set(copied)).toEqual(new Set(files.filter((file) => file !== lost).map(({ id }) => id)));
  expect(await nodes[2].verifyFiles(files)).toEqual([lost.id]);
  expect(singly.mock.calls.map(([{ id }]) => id)).toEqual([large, damaged, missing, lost].map(({ id }) => id));
});
