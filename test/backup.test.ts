import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from 'vitest';
import { Bitmap } from '../packages/bitmap/index.ts';
import { type BackupPiece, encodeMessage } from '../packages/core/index.ts';
import { sealFile } from '../packages/storage/index.ts';
import { listBackup, readBackup, writeBackup } from '../services/cli/backup/backup-folder.ts';
import { decodeManifest } from '../services/head/backup/manifest.ts';
import { type Backend, cluster, embedded, Session, streamOf, temporaryFolder } from './support/index.ts';

const cleanups: (() => Promise<void>)[] = [];
afterEach(async () => {
  await Promise.all(cleanups.splice(0).map((cleanup) => cleanup()));
});

async function start(backend: Backend = embedded()): Promise<Session> {
  const running = await backend.start();
  cleanups.push(() => running.stop());
  return new Session(running.database);
}

async function newFolder(): Promise<string> {
  const folder = await temporaryFolder();
  cleanups.push(() => rm(folder, { recursive: true }));
  return folder;
}

const putBitmap = ({ database }: Session, id: number, rows: number[]): Promise<number> =>
  database.putBitmaps(streamOf([{ id, roaring: Bitmap.fromRows(rows).toRoaring() }]));

async function fill(session: Session): Promise<void> {
  await session.run(
    `CREATE TABLE items (id bigint PRIMARY KEY, name text, price numeric(8,2), v vector(3))
     WITH (segment_rows = 1024, columns_per_group = 2)`,
  );
  const rows = Array.from({ length: 3000 }, (_, id) => `(${id}, 'item ${id % 7}', ${id}.25, '[${id},1,0.5]')`);
  await session.run(`INSERT INTO items VALUES ${rows.join()}`);
  await session.run('DELETE FROM items WHERE id % 100 = 3');
  await session.run('ALTER TABLE items ADD COLUMN stock integer DEFAULT 5');
  await session.run('CREATE TABLE "No Rows" (day date)');
  await putBitmap(session, 4, [1, 70_000]);
}

async function contentOf(session: Session): Promise<unknown> {
  const tables = await session.database.tables();
  return {
    tables: tables.map(({ name, columns, primaryKey, layout, rowCount }) => ({
      name,
      columns,
      primaryKey,
      layout,
      rowCount,
    })),
    items: await session.rows('SELECT * FROM items ORDER BY id'),
    bits: Bitmap.fromRoaring(await session.database.queryBitmaps('[0,99]')).toRows(),
  };
}

/** Once the backup has begun, and before it has read a file, replaces or deletes every one of them. */
async function* underWrites(session: Session): AsyncGenerator<BackupPiece> {
  let pieceCount = 0;
  for await (const piece of session.database.backup()) {
    yield piece;
    if (pieceCount++ > 0) await session.run(`INSERT INTO later VALUES (${pieceCount})`);
    else {
      await session.run('UPDATE items SET price = 0');
      await session.run('DROP TABLE items');
      await session.run('CREATE TABLE later (n integer)');
      await putBitmap(session, 4, [2]);
    }
  }
}

const restoreFrom = async (folder: string, { database }: Session, requestId?: string): Promise<void> =>
  database.restore(readBackup(folder, await listBackup(folder)), { requestId });

describe('backup and restore', () => {
  test('a backup taken under writes is one moment, and its copy takes writes', async () => {
    const [source, target, folder] = await Promise.all([start(), start(), newFolder()]);
    await fill(source);
    const wanted = await contentOf(source);
    await writeBackup(folder, underWrites(source));
    await restoreFrom(folder, target, 'once');
    await restoreFrom(folder, target, 'once');
    expect(await contentOf(target)).toEqual(wanted);
    expect((await target.error('INSERT INTO items (id) VALUES (1)')).code).toBe('23505');
    expect((await target.run('DELETE FROM items WHERE id < 10')).rowCount).toBe(9);
  });

  test('a backup under writes on four nodes restores onto two, and from there into a data folder', async () => {
    const [four, first, second] = await Promise.all([start(cluster({ nodes: 4 })), newFolder(), newFolder()]);
    await fill(four);
    const wanted = await contentOf(four);
    await writeBackup(first, underWrites(four));

    const [two, single] = await Promise.all([start(cluster({ nodes: 2 })), start()]);
    await restoreFrom(first, two);
    expect(await contentOf(two)).toEqual(wanted);
    expect(await two.database.status()).toMatchObject({ healthy: true, underReplicated: 0, misplaced: 0 });

    await writeBackup(second, two.database.backup());
    await restoreFrom(second, single);
    expect(await contentOf(single)).toEqual(wanted);
  });

  test('a table restored beside its renamed source shares nothing with it', async () => {
    const [session, first, second] = await Promise.all([start(cluster({ nodes: 3 })), newFolder(), newFolder()]);
    await fill(session);
    const wanted = await contentOf(session);
    await writeBackup(first, session.database.backup());
    await session.run('ALTER TABLE items RENAME TO source');
    await session.run('DROP TABLE "No Rows"');
    await session.database.deleteBitmaps([4]);
    await restoreFrom(first, session);

    await writeBackup(second, session.database.backup());
    const { tables } = decodeManifest(await readFile(join(second, 'manifest')));
    const ids = tables.flatMap(({ segments }) => segments.map(({ id }) => id));
    expect(new Set(ids).size).toBe(ids.length);

    const ranking = (table: string) => session.rows(`SELECT id FROM ${table} ORDER BY id + price + stock DESC LIMIT 2`);
    await session.run('DELETE FROM source WHERE id % 4 > 0');
    await session.run('SET aggregation = slice_map');
    expect([await ranking('source'), await ranking('items')].join(' ')).toBe('2996,2992 2999,2998');
    await session.run('DROP TABLE source');
    expect(await contentOf(session)).toEqual(wanted);
    expect(await session.database.status()).toMatchObject({ healthy: true, underReplicated: 0, misplaced: 0 });
  });

  test('a name that is taken, or a file that is damaged or missing, restores nothing', async () => {
    const [source, target, folder] = await Promise.all([start(), start(), newFolder()]);
    await fill(source);
    await writeBackup(folder, source.database.backup());
    await expect(restoreFrom(folder, source)).rejects.toMatchObject({ code: '42P07' });
    await putBitmap(target, 4, [9]);
    await expect(restoreFrom(folder, target)).rejects.toThrow('bit-vector 4 already exists');
    await target.database.deleteBitmaps([4]);

    const [file] = (await readdir(folder)).filter((name) => name !== 'manifest');
    for (const [name, words] of [
      ['manifest', 'manifest is damaged'],
      [file, `${file} fails its checksum`],
    ]) {
      const bytes = await readFile(join(folder, name));
      await writeFile(join(folder, name), bytes.with(-1, bytes.at(-1)! ^ 1));
      await expect(restoreFrom(folder, target)).rejects.toThrow(words);
      await writeFile(join(folder, name), bytes);
    }
    await rm(join(folder, file));
    await expect(restoreFrom(folder, target)).rejects.toThrow(`${file} is missing`);
    expect(await target.database.tables()).toEqual([]);
  });

  test('a stream that is not a backup of this format is refused', async () => {
    const { database } = await start();
    const manifest = (content: unknown, version = 1): BackupPiece => ({
      name: 'manifest',
      bytes: sealFile(encodeMessage(content), { name: '', magic: 'SBBK', version }),
    });
    const empty = { tables: [], bitmaps: new Map(), files: [] };
    const cases: [BackupPiece[], string][] = [
      [[], 'does not start with its manifest'],
      [[manifest(empty, 2)], 'format 2, which is newer'],
      [[manifest({ ...empty, tables: [{ name: 't' }] })], 'malformed at "tables.0.columns"'],
      [[manifest({ ...empty, bitmaps: new Map([[1, 'a'.repeat(32)]]) })], 'does not list the files'],
      [[manifest(empty), { name: '../catalog', bytes: new Uint8Array(1) }], 'whose name no backup uses'],
      [[manifest(empty), { name: 'a'.repeat(32), bytes: new Uint8Array(1) }], 'is not in its manifest'],
    ];
    for (const [pieces, words] of cases) await expect(database.restore(streamOf(pieces))).rejects.toThrow(words);
    await expect(database.restore(database.backup(), { role: 'write' })).rejects.toMatchObject({ code: '42501' });
  });
});
