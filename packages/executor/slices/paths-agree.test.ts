import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { BIGINT, type Expr, type Operation, type Settings, SlicebaseError, SqlState } from '../../core/index.ts';
import { seededRandom } from '../../kernels/testing/index.ts';
import { RandomScans, randomTable } from '../testing/random-scans.ts';

const table = randomTable(seededRandom(1));
const POSITIONS: Operation = { kind: 'rows', outputs: [{ kind: 'position', type: BIGINT }], limit: null };
const OTHER_WAYS: Partial<Settings>[] = [
  { path: 'slices', cache: false },
  { path: 'slices', cache: true },
  { path: 'auto', cache: true },
];
const OVERFLOW = 'overflow';

function answer(conditions: Expr[], operation: Operation, settings: Partial<Settings>): string {
  try {
    const rows = table.scan(conditions, operation, settings);
    return rows.map((row) => row.map(String).join('|')).join('\n');
  } catch (error) {
    if (error instanceof SlicebaseError && error.code === SqlState.numericValueOutOfRange) return OVERFLOW;
    throw error;
  }
}

/** Returns whether there was anything to compare. */
function agree(seed: number, conditions: Expr[], operation: Operation): boolean {
  const expected = answer(conditions, operation, { path: 'rows' });
  if (expected === OVERFLOW) return false;
  for (const settings of OTHER_WAYS) {
    const actual = answer(conditions, operation, settings);
    if (actual === expected) continue;
    const query = inspect({ seed, settings, conditions, operation }, { depth: 12, maxArrayLength: 8 });
    expect(actual, query).toBe(expected);
  }
  return expected !== '';
}

const ROUNDS = 300;

test('slices and rows select the same rows', () => {
  let compared = 0;
  for (let seed = 0; seed < ROUNDS; seed++) {
    const scans = new RandomScans(seededRandom(seed));
    const conditions = scans.some(2, () => scans.predicate(3));
    compared += Number(agree(seed, conditions, POSITIONS));
  }
  expect(compared).toBeGreaterThan(ROUNDS / 2);
});

test('slices and rows give the same aggregates', () => {
  let compared = 0;
  for (let seed = 0; seed < ROUNDS; seed++) {
    const scans = new RandomScans(seededRandom(seed));
    const conditions = scans.some(1, () => scans.predicate(1), 0);
    const keys = scans.some(2, () => scans.key(), 0);
    const aggregates = scans.some(3, () => scans.aggregate(), keys.length > 0 ? 0 : 1);
    compared += Number(agree(seed, conditions, { kind: 'aggregate', keys, aggregates }));
  }
  expect(compared).toBeGreaterThan(ROUNDS / 2);
});
