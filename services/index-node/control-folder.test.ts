import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { afterEach, beforeEach, expect, test } from 'vitest';
import type { Records, Tip } from '../../packages/coordination/index.ts';
import { loadIdentity } from '../../packages/coordination/node/identity.ts';
import { Ledger } from '../../packages/coordination/node/ledger.ts';
import { newId } from '../../packages/core/index.ts';
import { ControlFolder } from './control-folder.ts';

const tip = (sequence: number): Tip => ({ epoch: { number: 1, holder: 'h' }, sequence });
const step = (sequence: number): Records => ({
  base: sequence === 1 ? null : tip(sequence - 1),
  tip: tip(sequence),
  records: [new Uint8Array([sequence])],
});

let folder: string;
let disk: ControlFolder;
let path: string;

beforeEach(async () => {
  folder = await mkdtemp(join(tmpdir(), 'slicebase-control-'));
  disk = await ControlFolder.open(folder);
  path = join(folder, 'ledger');
});
afterEach(() => rm(folder, { recursive: true }));

async function reopened(bytes: Uint8Array): Promise<Ledger> {
  await writeFile(path, bytes);
  const ledger = new Ledger(disk);
  await ledger.read();
  return ledger;
}

/** The ledger's bytes after its first record, and after its second. */
async function twoRecords(): Promise<[Buffer, Buffer]> {
  const ledger = new Ledger(disk);
  await ledger.write(step(1));
  const first = await readFile(path);
  await ledger.write(step(2));
  expect(await ledger.read()).toEqual({ base: null, tip: tip(2), records: [1, 2].flatMap((at) => step(at).records) });
  return [first, await readFile(path)];
}

test('a torn tail loses only the record that was being written, and nothing is appended after it', async () => {
  const [first, both] = await twoRecords();
  const tails = Array.from({ length: both.length - first.length }, (_, kept) => both.subarray(0, first.length + kept));
  for (const bytes of [...tails, Buffer.concat([first, Buffer.alloc(100)])]) {
    const ledger = await reopened(bytes);
    expect([ledger.tip, ledger.isDamaged]).toEqual([tip(1), false]);
    await expect(ledger.write(step(2))).rejects.toMatchObject({ code: '40001' });
  }
});

test('any flipped byte makes it vouch for nothing, until it is given a snapshot', async () => {
  const [, both] = await twoRecords();
  for (let at = 0; at < both.length; at++) {
    const ledger = await reopened(both.map((byte, index) => (index === at ? byte ^ 4 : byte)));
    expect([ledger.tip, ledger.isDamaged]).toEqual([null, true]);
  }
  const ledger = await reopened(Buffer.alloc(0));
  expect(ledger.isDamaged).toBe(true);
  await ledger.write(step(1));
  expect([ledger.tip, ledger.isDamaged]).toEqual([tip(1), false]);
});

test('a late snapshot does not take the ledger back, and a deleted ledger takes no record', async () => {
  const ledger = new Ledger(disk);
  await ledger.write(step(1));
  await ledger.write(step(2));
  await expect(ledger.write(step(1))).rejects.toMatchObject({ code: '40001' });
  await rm(path);
  await expect(ledger.write(step(3))).rejects.toThrow('ENOENT');
});

test('a newer format is refused', async () => {
  const [bytes] = await twoRecords();
  bytes.writeUInt32LE(2, 0);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, 12)), 12);
  await expect(reopened(bytes)).rejects.toThrow(/has format 2.*upgrade/);
});

test('the identity lasts, and a folder with files is never taken for a new node', async () => {
  const identity = await loadIdentity(disk, false, newId);
  expect(await loadIdentity(disk, true, newId)).toEqual(identity);
  await writeFile(join(folder, 'identity'), 'this is not what the node wrote');
  await expect(loadIdentity(disk, true, newId)).rejects.toThrow('identity file is damaged');
  await rm(join(folder, 'identity'));
  await expect(loadIdentity(disk, true, newId)).rejects.toThrow("no node's identity");
});
