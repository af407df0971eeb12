import { Bitmap } from '../../../packages/bitmap/index.ts';
import type { Dice } from '../../simulation/dice.ts';
import { streamOf } from '../../support/session.ts';
import type { Sighting } from '../check/history.ts';
import { type Account, BIT_VECTORS_EACH, type BitVectors } from './accounts.ts';
import { type Change, latest, type Question } from './caller.ts';
import { digest } from './row-questions.ts';

function idsOf({ number }: Account): number[] {
  return Array.from({ length: BIT_VECTORS_EACH }, (_, slot) => number * BIT_VECTORS_EACH + slot);
}

function rowsOf(roaring: Uint8Array): number[] {
  return Array.from(Bitmap.fromRoaring(roaring).toRows());
}

/** Replaces or deletes all but one of the account's bit-vectors, in one write. */
export function bitVectorChange(account: Account, dice: Dice): Change<BitVectors> {
  const before = latest(account.bitVectors);
  const spared = dice.between(0, BIT_VECTORS_EACH - 1);
  const ids = idsOf(account).filter((_, slot) => slot !== spared);
  const detail = `ids ${ids}`;
  if (dice.chance(0.2)) {
    return {
      ...{ kind: 'delete bit-vectors', detail, state: before.map((rows, slot) => (slot === spared ? rows : null)) },
      expectedCount: before.filter((rows, slot) => rows && slot !== spared).length,
      run: (database, options) => database.deleteBitmaps(ids, options),
    };
  }
  const random = (): number[] => Array.from({ length: 100 }, (_, step) => step * 2000 + dice.between(0, 3));
  const state = before.map((rows, slot) => (slot === spared ? rows : random()));
  const entries = ids.map((id) => ({ id, roaring: Bitmap.fromRows(state[id % BIT_VECTORS_EACH] ?? []).toRoaring() }));
  return {
    ...{ kind: 'put bit-vectors', detail, state, expectedCount: ids.length },
    run: (database, options) => database.putBitmaps(streamOf(entries), options),
  };
}

export function getBitVectors(account: Account): Question {
  const ids = idsOf(account);
  const view = (state: BitVectors): string => digest(state.map((rows) => rows ?? ['none']));
  return {
    kind: 'get bit-vectors',
    detail: `ids ${ids}`,
    async run(database, options) {
      const found = new Map<number, number[]>();
      for await (const { id, roaring } of database.getBitmaps(ids, options)) found.set(id, rowsOf(roaring));
      return [{ register: account.bitVectors, answer: view(ids.map((id) => found.get(id) ?? null)), view }];
    },
  };
}

export function queryBitVectors(account: Account): Question {
  const [first, second, third] = idsOf(account);
  const query = `[${first},${second}]&[${third},${third}]`;
  const view = ([x, y, z]: BitVectors): string =>
    digest([(z ?? []).filter((row) => x?.includes(row) || y?.includes(row))]);
  return {
    kind: 'query bit-vectors',
    detail: query,
    async run(database, options): Promise<Sighting<BitVectors>[]> {
      const answer = digest([rowsOf(await database.queryBitmaps(query, options))]);
      return [{ register: account.bitVectors, answer, view }];
    },
  };
}
