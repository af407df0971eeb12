// `node examples/mnist.js`: reads handwritten digits by a vote of their nearest neighbours.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'slicebase';
import { loadDigits, splitDigits } from './mnist-digits.js';

const NEIGHBOURS = 3;
const METRICS = /** @type {const} */ (['manhattan', 'euclidean', 'cosine']);

const { known, heldOut } = splitDigits(10);
const folder = await mkdtemp(join(tmpdir(), 'slicebase-mnist-'));
const db = await open(folder);
try {
  await loadDigits(db, known);
  console.log(`Classifying ${heldOut.length} digits by their ${NEIGHBOURS} nearest among ${known.length} others.`);
  for (const metric of METRICS) {
    const startedMs = performance.now();
    const points = heldOut.map(({ pixels }) => pixels);
    const { rows } = await db.nearest({
      table: 'digits',
      columns: ['pixels'],
      metric,
      points,
      k: NEIGHBOURS,
      label: 'digit',
    });
    const seconds = (performance.now() - startedMs) / 1000;
    const right = rows.filter(({ point, label }) => label === heldOut[Number(point)].digit).length;
    console.log(
      `${metric.padEnd(9)}  accuracy ${((100 * right) / heldOut.length).toFixed(1)}%  in ${seconds.toFixed(2)} s`,
    );
  }
} finally {
  await db.close();
  await rm(folder, { recursive: true, force: true });
}
