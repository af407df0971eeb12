import { pick, type Random } from '../../kernels/testing/index.ts';

/** Mean lengths of a gap and of a run: empty, full, scattered, dense, nearly full and in runs. */
const TEXTURES = [
  [1e9, 1],
  [0, 1e9],
  [20_000, 1],
  [700, 1],
  [30, 1],
  [1, 1],
  [0.5, 2000],
  [3000, 3000],
  [100, 100],
];

/** Ascending rows whose texture changes near each chunk's edge, on either side of it. */
export function mixedRows(random: Random, rowCount: number): Uint32Array {
  const rows: number[] = [];
  for (let row = 0, chunk = 1; row < rowCount; chunk++) {
    const end = Math.min(rowCount, chunk * 65_536 + pick(random, [-1, 0, 0, 0, 1]));
    const [gap, run] = pick(random, TEXTURES);
    while (row < end) {
      row = Math.min(end, row + Math.round(2 * gap * random()));
      for (const last = Math.min(end, row + Math.ceil(2 * run * random())); row < last; row++) rows.push(row);
    }
  }
  return Uint32Array.from(rows);
}
