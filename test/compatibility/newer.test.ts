// Each file gets the version that a later release would give it, with its checksums still right.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { openFileCatalog } from '../../packages/catalog/index.ts';
import { decodeMessage, encodeMessage, newId } from '../../packages/core/index.ts';
import { NodeParcels } from '../../packages/jobs/index.ts';
import { seal, unseal } from '../../packages/jobs/redis/records.ts';
import { silentTelemetry } from '../../packages/telemetry/index.ts';
import type { Client } from '../../services/embedded/index.ts';
import { IndexNode } from '../../services/index-node/index.ts';
import { slicebase, TestCluster } from '../support/index.ts';
import { copySample, openSample, VERSIONS } from './samples.ts';

const NEWER = 999;
const CLEARLY = /format 999.*(upgrade|newer)/i;
const REFUSAL = { code: '0A000', message: expect.stringMatching(CLEARLY) };
const [VERSION] = VERSIONS;

function edit(path: string, change: (bytes: Buffer) => unknown): Buffer {
  const bytes = readFileSync(path);
  change(bytes);
  writeFileSync(path, bytes);
  return bytes;
}

function raiseHeader(bytes: Buffer): void {
  bytes.writeUInt16LE(NEWER, 4);
  bytes.writeUInt16LE(NEWER ^ 0xffff, 6);
}

/** Replaces stored files, and tells the catalog their new checksums. */
async function rewriteFiles(folder: string, rewrite: (bytes: Buffer) => Uint8Array | undefined): Promise<void> {
  const catalog = await openFileCatalog(join(folder, 'catalog'));
  const state = { ...catalog.state, files: new Map(catalog.state.files) };
  await catalog.close();
  for (const [id, file] of state.files) {
    const bytes = rewrite(readFileSync(join(folder, 'files', id)));
    if (!bytes) continue;
    writeFileSync(join(folder, 'files', id), bytes);
    state.files.set(id, { ...file, sizeBytes: bytes.length, checksum: crc32(bytes) });
  }
  const record = encodeMessage(state);
  const frame = Buffer.alloc(12);
  frame.writeUInt32LE(record.length, 0);
  frame.writeUInt32LE(crc32(record), 4);
  frame.writeUInt32LE(crc32(frame.subarray(0, 8)), 8);
  const path = join(folder, 'catalog');
  writeFileSync(path, Buffer.concat([readFileSync(path).subarray(0, 12), frame, record]));
}

test('a newer catalog is refused, and left alone', async () => {
  const sample = copySample(VERSION);
  const path = join(sample.embedded, 'catalog');
  const bytes = edit(path, (catalog) => catalog.writeUInt32LE(NEWER, 8));
  const files = readdirSync(join(sample.embedded, 'files'));
  await expect(openSample(sample)).rejects.toMatchObject(REFUSAL);
  expect(readFileSync(path)).toEqual(bytes);
  expect(readdirSync(join(sample.embedded, 'files'))).toEqual(files);
});

test.each<[string, string, (db: Client) => PromiseLike<unknown>]>([
  ['pack', 'SBPK', (db) => db.sql`SELECT * FROM every_type`],
  ['file of deleted rows', 'SBBV', (db) => db.sql`SELECT sum(id) FROM long`],
  ['raw bit-vector', 'SBBV', (db) => db.bitmaps.query('[1]')],
])('a newer %s is refused', async (_, magic, read) => {
  const sample = copySample(VERSION);
  await rewriteFiles(sample.embedded, (bytes) => {
    if (bytes.toString('latin1', 0, 4) !== magic) return undefined;
    raiseHeader(bytes);
    return bytes;
  });
  await expect(read(await openSample(sample))).rejects.toMatchObject(REFUSAL);
});

test("a newer job's result is refused", async () => {
  const sample = copySample(VERSION);
  await rewriteFiles(sample.embedded, (bytes) =>
    bytes.toString('latin1', 0, 2) === 'SB'
      ? undefined
      : encodeMessage({ ...decodeMessage<object>(bytes), format: NEWER }),
  );
  const db = await openSample(sample);
  await expect(db.jobs.result(sample.recorded.job.id)).rejects.toMatchObject(REFUSAL);
});

test('a newer backup is refused', async () => {
  const { backup, spare } = copySample(VERSION);
  edit(join(backup, 'manifest'), raiseHeader);
  const finished = await slicebase(['restore', backup, '--data', spare]);
  expect(finished).toMatchObject({ code: 1, stderr: expect.stringMatching(CLEARLY) });
});

test.each(['identity', 'ledger'])('a node will not start on a newer %s, and leaves it alone', async (name) => {
  const { node } = copySample(VERSION);
  const bytes = edit(join(node, name), (frames) => {
    frames.writeUInt32LE(NEWER, 0);
    frames.writeUInt32LE(crc32(frames.subarray(0, 12)), 12);
  });
  const cluster = await TestCluster.start({ nodes: 0, heads: 0, workers: 0 });
  onTestFinished(() => cluster.stop());
  await expect(cluster.addNode({ flags: { data: node } })).rejects.toThrow(CLEARLY);
  expect(readFileSync(join(node, name))).toEqual(bytes);
});

test("a newer job's parcel, and a newer job in Redis, are refused", async () => {
  const parcel = Buffer.alloc(8);
  parcel.writeUInt32LE(NEWER, 0);
  parcel.writeUInt32LE(crc32(parcel.subarray(0, 4)), 4);
  const node: IndexNode = await IndexNode.open({
    folder: copySample(VERSION).spare,
    threads: 1,
    transport: { node: () => node },
    telemetry: silentTelemetry,
  });
  onTestFinished(() => node.close());
  const id = newId();
  await node.putFiles([{ id, sizeBytes: parcel.length, checksum: crc32(parcel), bytes: parcel }]);
  const reading = new NodeParcels({ node: () => node }).get(
    { id, nodes: [{ id, address: '' }], replicas: 1 },
    new AbortController().signal,
  );
  await expect(reading).rejects.toMatchObject({ code: '0A000', message: expect.stringMatching(/newer.*upgrade/) });
  expect(() => unseal({ ...seal(id, null), format: NEWER })).toThrow(CLEARLY);
});
