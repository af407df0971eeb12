/** Beside libraries that do one thing, in the caller's own memory, with no SQL and no storage. */
import { join } from 'node:path';
import { RoaringBitmap32, roaringLibraryInitialize } from 'roaring-wasm';
import { concatBatches, type VectorColumn } from '../../packages/core/index.ts';
import { seededRandom } from '../../packages/kernels/testing/index.ts';
import { streamOf } from '../../test/support/session.ts';
import { sameRanking } from '../answers.ts';
import { paperQueries, paperVectors } from '../bit-vectors.ts';
import { clusteredPoints, vectorTable } from '../data.ts';
import { type Rows, requirePeer } from '../engines/engine.ts';
import { Slicebase } from '../engines/slicebase.ts';
import { figure, medianMs, ratio, warmUp } from '../measure.ts';
import { type Options, type Section, scaled } from '../suite.ts';
import { euclidean } from './questions.ts';

interface Usearch {
  exactSearch(
    data: Float32Array,
    query: Float32Array,
    dimensions: number,
    count: number,
    metric: string,
    threads: number,
  ): { keys: BigUint64Array; distances: Float32Array };
}

/** Times both on the same runs, and holds each answer against the other's. */
async function duel<Ours, Theirs>(
  label: string,
  peer: string,
  runs: number,
  ours: (run: number) => Promise<Ours>,
  theirs: (run: number) => Theirs,
  same: (a: Ours, b: Theirs) => boolean,
): Promise<string[]> {
  const [a, b]: [Ours[], Theirs[]] = [[], []];
  await warmUp((run) => ours(runs + (run % runs)));
  const ourMs = await medianMs(runs, async (run) => a.push(await ours(run)));
  await warmUp((run) => theirs(runs + (run % runs)));
  const theirMs = await medianMs(runs, (run) => b.push(theirs(run)));
  if (a.some((answer, run) => !same(answer, b[run]))) throw new Error(`${label}: Slicebase and ${peer} disagree`);
  return [label, peer, figure(ourMs), figure(theirMs), ratio(theirMs / ourMs)];
}

async function vectors(options: Options): Promise<string[][]> {
  const usearch = requirePeer('usearch') as Usearch;
  const point = clusteredPoints(128);
  const table = vectorTable('t', scaled(2e5, options), 128, point);
  const { values } = concatBatches([...table.batches()]).columns[2] as VectorColumn;
  const engine = await Slicebase.holding(join(options.folder, 'vectors'), [table]);
  const { label, sql } = euclidean({ label: 'Euclidean 10 nearest, 200k × 128' }, point, false);
  const theirs = (run: number): Rows => {
    const { keys, distances } = usearch.exactSearch(values, point(seededRandom(run)), 128, 10, 'l2sq', 1);
    return Array.from(keys, (key, at) => [key, Math.sqrt(distances[at])]);
  };
  const row = await duel(
    label,
    'usearch, exact',
    options.runs,
    (run) => engine.query(sql(seededRandom(run), 'Slicebase')),
    theirs,
    sameRanking,
  );
  await engine.close();
  return [row];
}

async function bitVectors(options: Options): Promise<string[][]> {
  await roaringLibraryInitialize();
  const entries = paperVectors(scaled(10_000, options));
  const held = entries.map(({ roaring }) => RoaringBitmap32.deserialize(roaring, 'portable'));
  const engine = await Slicebase.holding(join(options.folder, 'bit-vectors'), []);
  await engine.database.putBitmaps(streamOf(entries));
  await engine.database.queryBitmaps(`[0,${entries.length}]`);
  const same = (ours: Uint8Array, theirs: Uint8Array): boolean =>
    RoaringBitmap32.deserialize(ours, 'portable').isEqual(RoaringBitmap32.deserialize(theirs, 'portable'));
  const rows: string[][] = [];
  for (const [kind, queries] of Object.entries(paperQueries(entries.length, 1000))) {
    const theirs = (run: number): Uint8Array => {
      const [answer, ...others] = queries[run].ranges.map(([first, last]) =>
        RoaringBitmap32.orMany(held.slice(first, last + 1)),
      );
      for (const other of others) answer.andInPlace(other);
      const bytes = answer.serialize('portable');
      for (const bitmap of [answer, ...others]) bitmap.dispose();
      return bytes;
    };
    rows.push(
      await duel(
        `Bit-vector ${kind} query`,
        'CRoaring in WebAssembly',
        queries.length / 2,
        (run) => engine.database.queryBitmaps(queries[run].text),
        theirs,
        same,
      ),
    );
  }
  await engine.close();
  return rows;
}

export async function libraries(options: Options): Promise<Section[]> {
  const rows = [...(await vectors(options)), ...(await bitVectors(options))];
  return [{ id: 'libraries', header: ['Work', 'Peer', 'Slicebase ms', 'Peer ms', 'Peer ÷ ours'], rows }];
}
