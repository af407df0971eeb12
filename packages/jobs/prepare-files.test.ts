import { expect, test } from 'vitest';
import { type NodeApi, SlicebaseError, SqlState, type Transport } from '../core/index.ts';
import { prepareFiles } from './prepare-files.ts';

const { signal } = new AbortController();
const file = (id: string, nodes: string) => ({
  bytes: Uint8Array.of(1),
  slot: { id, key: id, targets: [...nodes].map((node) => ({ id: node, address: node })) },
});

function nodesWithFullDisks(full: string): Transport {
  const putOn = async (id: string) => {
    if (full.includes(id)) throw new SlicebaseError(SqlState.diskFull, 'no space left');
  };
  return { node: ({ id }) => ({ putFiles: () => putOn(id) }) as unknown as NodeApi };
}

test('the next node on the ring stands in for one that fails', async () => {
  const stored = await prepareFiles(nodesWithFullDisks('bc'), [file('x', 'abcd'), file('y', 'dabc')], 2, signal);
  expect(stored.map(({ nodes }) => nodes.toSorted().join(''))).toEqual(['ad', 'ad']);
});

test('too few nodes is an error that names each cause', async () => {
  await expect(prepareFiles(nodesWithFullDisks('bc'), [file('x', 'abc')], 2, signal)).rejects.toMatchObject({
    code: '53000',
    message: expect.stringMatching(/needs 2 index nodes.*node b: no space left; node c: no space left/),
  });
});
