import type { ClusterStatus } from '../../../packages/core/index.ts';
import type { Command } from '../command.ts';
import { DATABASE_FLAGS, type DatabaseFlags, withDatabase } from '../database-flags.ts';
import { textTable } from '../format/index.ts';
import { harmless } from '../harmless.ts';
import { print } from '../output.ts';

function describe(status: ClusterStatus): string {
  const { healthy, leader, replicas, version, underReplicated, unavailable, misplaced, moves } = status;
  const rows = status.nodes.map(({ id, address, zone, state, packs, sizeBytes }) => [
    ...[id, address, zone, state],
    ...[packs, sizeBytes].map((count) => count.toLocaleString('en-US')),
  ]);
  return [
    `${healthy ? 'Healthy' : 'Not healthy'}. Leader: ${harmless(leader) || 'none'}. Replicas: ${replicas}. Catalog version: ${version}.`,
    `Files: ${underReplicated} under-replicated, ${unavailable} unavailable, ${misplaced} to move. Copy jobs: ${moves.length}.`,
    '',
    textTable(['node', 'address', 'zone', 'state', 'packs', 'bytes'], rows),
  ].join('\n');
}

export const status: Command<DatabaseFlags & { readonly format: 'table' | 'json' }> = {
  usage: 'status',
  summary: "Show a cluster's nodes, and whether every file has all its copies",
  flags: [
    ...DATABASE_FLAGS,
    { spelling: '--format <format>', help: 'how to print it', choices: ['table', 'json'], default: 'table' },
  ],
  examples: ['slicebase status --server 127.0.0.1:7400', 'slicebase status --server 127.0.0.1:7400 --format json'],
  async run({ flags, signal }) {
    const found = await withDatabase(flags, (database) => database.status({ signal }));
    await print(flags.format === 'json' ? `${JSON.stringify(found)}\n` : describe(found));
  },
};
