import { expect, test } from 'vitest';
import { type NodeApi, SlicebaseError, SqlState, type Transport } from '../../../packages/core/index.ts';
import { type JobQueue, NodeParcels } from '../../../packages/jobs/index.ts';
import type { Fleet } from '../fleet.ts';
import { Courier } from './courier.ts';

const { signal } = new AbortController();

test.each([1, 2, 3, 5])('a parcel has %i copies when data has, and outlives all but one', async (replicas) => {
  const disks = new Map<string, Uint8Array>();
  const nodeOf = (id: string): Partial<NodeApi> => ({
    putFiles: async ([{ bytes }]) => void disks.set(id, bytes),
    readFile: async () => disks.get(id) ?? Promise.reject(new SlicebaseError(SqlState.connectionFailure, 'lost')),
    deleteFiles: async () => void disks.delete(id),
  });
  const transport: Transport = { node: ({ id }) => nodeOf(id) as NodeApi };
  const members = new Map([...'abcdef'].map((id) => [id, { id, address: id }]));
  const catalog = { state: { members }, reserve: () => () => undefined };
  const fleet = { replicas, catalog, isUp: () => true } as unknown as Fleet;
  const parcels = new NodeParcels(transport);

  await new Courier(fleet, {} as JobQueue, parcels).withParcels(async (newParcel) => {
    const parcel = newParcel();
    await parcels.put(parcel, Uint8Array.of(7), signal);
    expect(disks.size).toBe(replicas);
    for (const id of [...disks.keys()].slice(0, -1)) disks.delete(id);
    expect([...(await parcels.get(parcel, signal))]).toEqual([7]);
  });
  expect(disks.size).toBe(0);
});
