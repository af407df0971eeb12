// One cluster, taken through the life of its nodes. Each test starts from where the last left it.
import { readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Bitmap } from '../../packages/bitmap/index.ts';
import { GrpcTransport } from '../../packages/rpc/index.ts';
import { eventually, type Session, streamOf, TestCluster, type TestProcess } from '../support/index.ts';
import { createNumbers, expectNumbers, underQueries } from './traffic.ts';

let cluster: TestCluster;
let session: Session;

function useCluster(nodes: number, grace: number): void {
  beforeAll(async () => {
    cluster = await TestCluster.start({ nodes, headFlags: { grace, 'down-after': 2, scrub: 1 } });
    session = await createNumbers(cluster.database);
    await cluster.untilSettled();
  });
  afterAll(() => cluster.stop());
}

const filesOn = (node: TestProcess): Promise<string[]> => readdir(join(node.folder, 'files'));
const pathOf = (node: TestProcess, file: string): string => join(node.folder, 'files', file);

/** Every disk holds just what the catalog places there. */
function untilCollected(): Promise<void> {
  return eventually(async () => {
    const { nodes } = await cluster.untilSettled();
    for (const node of cluster.nodes.filter(({ isRunning }) => isRunning)) {
      expect((await filesOn(node)).length).toBe(nodes.find(({ id }) => id === node.id)?.packs);
    }
  });
}

describe('with a short grace period', () => {
  useCluster(4, 2);
  const bitmapRows = async (id: number): Promise<Uint8Array> =>
    new Uint8Array(await cluster.database.queryBitmaps(`[${id},${id}]`));
  const roaring = (...rows: number[]): Uint8Array => new Uint8Array(Bitmap.fromRows(rows).toRoaring());
  const ids = Array.from({ length: 12 }, (_, id) => id);
  const putBitmaps = (row: number): Promise<number> =>
    cluster.database.putBitmaps(streamOf(ids.map((id) => ({ id, roaring: roaring(row, id) }))));

  test('a kill fails no query, replication returns unaided, and a second kill is survived', async () => {
    await putBitmaps(100);
    await session.run('CREATE TABLE doomed (n integer) WITH (segment_rows = 1)');
    await session.run('INSERT INTO doomed VALUES (1), (2), (3), (4), (5), (6), (7), (8)');
    await underQueries(cluster.database, async () => {
      for (const node of cluster.nodes.slice(0, 2)) {
        await node.kill();
        const { nodes, underReplicated } = await cluster.untilSettled();
        expect([nodes.find(({ id }) => id === node.id), underReplicated]).toMatchObject([
          { state: 'gone', packs: 0 },
          0,
        ]);
      }
    });
  });

  test('with fewer than r nodes, reads go on and writes are refused clearly', async () => {
    await session.run('DROP TABLE doomed');
    await putBitmaps(200);
    await cluster.database.deleteBitmaps([0, 1, 2]);
    await underQueries(cluster.database, async () => {
      await cluster.nodes[2].kill();
      await cluster.until(({ healthy, nodes }) => !healthy && nodes.filter(({ state }) => state === 'up').length === 1);
    });
    for (const sql of ['INSERT INTO numbers VALUES (1)', 'CREATE TABLE other (n integer)']) {
      const refusal = {
        code: '53000',
        message: expect.stringContaining('a write needs 2 index nodes, and only 1 is up'),
      };
      expect(await session.error(sql)).toMatchObject(refusal);
    }
  });

  test('nodes that were away bring back nothing deleted or replaced', async () => {
    await underQueries(cluster.database, async () => {
      await Promise.all(cluster.nodes.slice(0, 3).map((node) => node.start()));
      await untilCollected();
    });
    expect((await session.error('SELECT * FROM doomed')).code).toBe('42P01');
    for (const id of ids) expect(await bitmapRows(id)).toEqual(id < 3 ? roaring() : roaring(200, id));
  });

  test('with every replica of a pack gone, queries name the cause, and work again when one returns', async () => {
    const [first, ...others] = cluster.nodes;
    const packs = await filesOn(first);
    const shared = await Promise.all(
      others.map(async (node) => (await filesOn(node)).filter((id) => packs.includes(id))),
    );
    const second = others[shared.indexOf(shared.reduce((most, each) => (each.length > most.length ? each : most)))];
    await Promise.all([first.kill(), second.kill()]);
    await cluster.until(({ unavailable, nodes }) => unavailable > 0 && !nodes.some(({ state }) => state === 'down'));
    const readAll = async (): Promise<unknown> =>
      Promise.all([expectNumbers(cluster.database), ...ids.map(bitmapRows)]);
    const cause = expect.stringMatching(new RegExp(`no replica of .* is available.*${first.id}`));
    await expect(readAll()).rejects.toMatchObject({ code: '53000', message: cause });
    await second.start();
    await cluster.untilSettled();
    await readAll();
  });

  test('joining and draining fail no query', async () => {
    const [, drained] = cluster.nodes.filter(({ isRunning }) => isRunning);
    await underQueries(cluster.database, async () => {
      const joined = await cluster.addNode();
      await cluster.untilSettled();
      expect((await filesOn(joined)).length).toBeGreaterThan(0);
      await cluster.database.drain(drained.address);
      expect(await filesOn(drained)).toEqual([]);
      expect(await drained.isReady()).toBe(false);
      expect(await drained.terminate()).toBe(0);
    });
    expect(await cluster.database.status()).toMatchObject({ healthy: true, misplaced: 0 });
  });
});

describe('with a long grace period', () => {
  useCluster(3, 600);

  test('a rolling restart fails no query and moves nothing', async () => {
    const inodes = (): Promise<number[][]> =>
      Promise.all(
        cluster.nodes.map(async (node) =>
          Promise.all((await filesOn(node)).map(async (file) => (await stat(pathOf(node, file))).ino)),
        ),
      );
    await untilCollected();
    const [before, { version }] = [await inodes(), await cluster.database.status()];
    await underQueries(cluster.database, async () => {
      for (const [index, node] of cluster.nodes.slice(0, 2).entries()) {
        await (index === 0 ? node.kill() : node.terminate());
        await cluster.until(({ nodes }) => nodes.some(({ state }) => state === 'down'));
        await node.start();
        await eventually(async () => expect(await node.isReady()).toBe(true));
      }
    });
    expect([await inodes(), (await cluster.untilSettled()).version]).toEqual([before, version]);
  });

  test('a node reaches a peer as soon as that has restarted', async () => {
    const [node, ...others] = cluster.nodes;
    const [own, ...theirs] = await Promise.all(cluster.nodes.map(filesOn));
    const id = theirs.flat().find((file) => !own.includes(file)) as string;
    const peer = others[theirs.findIndex((files) => files.includes(id))];
    const bytes = await readFile(pathOf(peer, id));
    const transport = new GrpcTransport();
    onTestFinished(() => transport.close());
    const file = { id, sizeBytes: bytes.length, checksum: crc32(bytes) };
    const copy = (): Promise<void> => transport.node(node).copyFile(file, [{ id: peer.id, address: peer.address }]);
    await peer.kill();
    await eventually(() => expect(copy()).rejects.toThrow('nothing is listening'));
    await peer.start();
    await copy();
    await untilCollected();
  });

  test('flipped and missing files are mended, and a file that never committed is collected', async () => {
    const [node] = cluster.nodes;
    const paths = (await filesOn(node)).slice(0, 2).map((file) => pathOf(node, file));
    const contents = (): Promise<Buffer[]> => Promise.all(paths.map((path) => readFile(path)));
    const whole = await contents();
    await writeFile(
      paths[0],
      whole[0].map((byte, at) => (at === whole[0].length - 1 ? byte ^ 1 : byte)),
    );
    await rm(paths[1]);
    await writeFile(pathOf(node, 'f'.repeat(32)), 'prepared, and then forgotten');
    await eventually(async () => expect(await contents()).toEqual(whole));
    await session.run('CREATE TABLE other (n integer)');
    await untilCollected();
  });

  test('a wiped folder is a new node, and its files are copied back without waiting out the grace', async () => {
    const [node] = cluster.nodes;
    const { id } = node;
    await underQueries(cluster.database, async () => {
      await node.wipe();
      await node.start();
      await cluster.untilSettled();
    });
    expect(node.id).not.toBe(id);
    expect((await filesOn(node)).length).toBeGreaterThan(0);
  });
});
