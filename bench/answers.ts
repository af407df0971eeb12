import type { Rows } from './engines/engine.ts';

/** The peers compute distances in float32. */
const FLOAT_TOLERANCE = 1e-4;

function close(a: unknown, b: unknown): boolean {
  if (String(a) === String(b)) return true;
  const [x, y] = [Number(a), Number(b)];
  return !(Number.isInteger(x) && Number.isInteger(y)) && Math.abs(x - y) <= FLOAT_TOLERANCE * Math.abs(x);
}

const asSet = (rows: Rows): string =>
  rows
    .map((row) => row.join('|'))
    .sort()
    .join('\n');

/** The same rows, in any order. */
export function sameRows(ours: Rows, theirs: Rows): boolean {
  return asSet(ours) === asSet(theirs);
}

/** Rows that end in a score. The scores agree in order; so do the rows, but for those that tie at the cut. */
export function sameRanking(ours: Rows, theirs: Rows): boolean {
  if (ours.length !== theirs.length || ours.some((row, at) => !close(row.at(-1), theirs[at].at(-1)))) return false;
  const keys = new Set(theirs.map((row) => row.slice(0, -1).join('|')));
  const cut = ours.at(-1)?.at(-1);
  return ours.every((row) => close(row.at(-1), cut) || keys.has(row.slice(0, -1).join('|')));
}
