import { mkdtemp, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import type { Segment } from '../core/index.ts';
import { type Catalog, type Change, openFileCatalog, versionOf } from './index.ts';

let folder: string;
let path: string;
let catalog: Catalog;

beforeEach(async () => {
  folder = await mkdtemp(join(tmpdir(), 'slicebase-catalog-'));
  path = join(folder, 'catalog');
  catalog = await openFileCatalog(path);
});
afterEach(async () => {
  await catalog.close();
  await rm(folder, { recursive: true });
});

const layout = { segmentRows: 8, columnsPerGroup: 0, sortBy: [], partitionBy: [] };
const create = (name: string): Change => ({
  kind: 'create-table',
  schema: { id: name, name, columns: [], primaryKey: [], layout },
});
const add = (id: string, key = id): Change => ({
  kind: 'add-files',
  files: [{ id, key, sizeBytes: 1, checksum: 1, nodes: ['n'] }],
});
const segment = (id: string): Segment => ({
  id,
  rowCount: 4,
  packs: [{ file: id, firstColumn: 0, endColumn: 1 }],
  summaries: [],
  deletes: null,
});
const append = (id: string): Change[] => [add(id), { kind: 'append-segments', table: 't', segments: [segment(id)] }];
const segmentIds = () => catalog.state.tables.get('t')?.segments.map(({ id }) => id);

async function reopen(alter: (bytes: Buffer) => Buffer = (bytes) => bytes): Promise<void> {
  await catalog.close();
  await writeFile(path, alter(await readFile(path)));
  catalog = await openFileCatalog(path);
}

describe('commits', () => {
  test('that wait together share a version, and one that fails spoils no other', async () => {
    const outcomes = await Promise.allSettled(
      [[create('t')], append('a'), [...append('x'), create('T')], append('b')].map((changes) =>
        catalog.commit(changes),
      ),
    );
    expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'fulfilled', 'rejected', 'fulfilled']);
    expect(catalog.state.version).toBe(2);
    expect(segmentIds()).toEqual(['a', 'b']);
    expect([...catalog.state.files.keys()]).toEqual(['a', 'b']);
  });

  test('apply a request once, even across a restart', async () => {
    await catalog.commit([create('t'), ...append('a')], { id: 'request', rowCount: 4 });
    await reopen();
    expect(await catalog.commit(append('b'), { id: 'request', rowCount: 9 })).toMatchObject({ rowCount: 4 });
    expect(segmentIds()).toEqual(['a']);
  });

  test('refuse to replace a segment whose rows were deleted meanwhile', async () => {
    await catalog.commit([create('t'), ...append('a')]);
    const seen = versionOf(segment('a'));
    await catalog.commit([
      add('d'),
      { kind: 'set-deletes', table: 't', segment: seen, deletes: { file: 'd', rowCount: 1 } },
    ]);
    const replace = catalog.commit([
      add('c'),
      { kind: 'replace-segments', table: 't', old: [seen], segments: [segment('c')] },
    ]);
    await expect(replace).rejects.toMatchObject({ code: '40001' });
  });

  test('drop a file with its last reference, but a reader holds it', async () => {
    await catalog.commit([create('t'), ...append('a')]);
    const snapshot = await catalog.snapshot();
    await catalog.commit([{ kind: 'drop-table', table: 't' }]);
    expect([catalog.state.files.size, catalog.isHeld('a')]).toEqual([0, true]);
    snapshot.release();
    expect(catalog.isHeld('a')).toBe(false);
  });
});

describe('the catalog file', () => {
  test('stays small, however many commits it has seen', async () => {
    for (let at = 0; at < 200; at++) {
      await catalog.commit([add(`f${at}`, 'k'.repeat(10_000)), { kind: 'set-bitmap', id: 1, file: `f${at}` }]);
    }
    const { state } = catalog;
    await reopen();
    expect(catalog.state).toEqual(state);
    expect((await stat(path)).size).toBeLessThan(300_000);
  });

  test('drops a commit that a crash tore, and goes on from the one before', async () => {
    await catalog.commit([create('t'), ...append('a')]);
    const { size } = await stat(path);
    const tears = [
      (bytes: Buffer) => bytes.subarray(0, size + 5),
      (bytes: Buffer) => bytes.subarray(0, -1),
      (bytes: Buffer) => bytes.fill(0, size),
      (bytes: Buffer) => bytes.fill(0, 2048, 2560),
    ];
    for (const tear of tears) {
      await catalog.commit(append('b'.repeat(1000)));
      await reopen(tear);
      expect(segmentIds()).toEqual(['a']);
    }
    await catalog.commit(append('c'));
    await reopen();
    expect(segmentIds()).toEqual(['a', 'c']);
  });

  test('is refused if any bit of it flips, rather than losing a commit', async () => {
    await catalog.commit([create('t')]);
    await catalog.commit(append('a'));
    const bytes = await readFile(path);
    for (let at = 0; at < bytes.length; at += 3) {
      await writeFile(`${path}2`, bytes.with(at, bytes[at] ^ 16));
      await expect(openFileCatalog(`${path}2`)).rejects.toThrow(/is damaged|has format/);
    }
  });

  test('of a newer format is refused by name', async () => {
    await expect(reopen((bytes) => bytes.fill(2, 8, 9))).rejects.toThrow(/has format 2.*upgrade/);
  });
});
