import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../packages/core/index.ts';
import { type Client, connect } from '../../services/embedded/index.ts';
import { slicebase, TestCluster } from '../support/index.ts';
import { answer, type Recorded, spell } from './sample-data.ts';
import { copySample, openSample, VERSIONS } from './samples.ts';

async function expectAnswersAndWrites(db: Client, { queries, bitmaps }: Recorded): Promise<void> {
  expect(await answer(db, Object.keys(queries), Object.keys(bitmaps))).toEqual({ queries, bitmaps });
  await expect(db.sql`INSERT INTO every_type (id) VALUES (1)`).rejects.toMatchObject({ code: '23505' });
  await db.sql`UPDATE every_type SET whole = whole + 41 WHERE id = 3`;
  expect((await db.sql`SELECT whole, label FROM every_type WHERE id = 3`).rows).toEqual([{ whole: 42, label: 'Oslo' }]);
}

test('this version has a sample', () => {
  expect(VERSIONS).toContain(JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version);
});

describe.each(VERSIONS)('what %s wrote', (version) => {
  test('opens as a data folder, with its job', async () => {
    const sample = copySample(version);
    const db = await openSample(sample);
    expect(spell((await db.jobs.result(sample.recorded.job.id)).rows)).toEqual(sample.recorded.job.rows);
    await expectAnswersAndWrites(db, sample.recorded);
  });

  test('restores as a backup', async () => {
    const sample = copySample(version);
    expect(await slicebase(['restore', sample.backup, '--data', sample.spare])).toMatchObject({ code: 0 });
    await expectAnswersAndWrites(await openSample(sample, sample.spare), sample.recorded);
  });

  test("makes a cluster from a node's folder and an empty Redis", async () => {
    const { node, recorded } = copySample(version);
    const cluster = await TestCluster.start({ nodes: 0, heads: 0 });
    onTestFinished(() => cluster.stop());
    await cluster.addNode({ flags: { data: node } });
    const head = await cluster.addHead();
    await cluster.untilSettled();
    const db = await connect(head.address);
    onTestFinished(() => db.close());
    await expectAnswersAndWrites(db, recorded);
  });
});
