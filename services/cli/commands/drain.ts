import type { Command } from '../command.ts';
import { DATABASE_FLAGS, type DatabaseFlags, withDatabase } from '../database-flags.ts';
import { harmless } from '../harmless.ts';

export const drain: Command<DatabaseFlags> = {
  usage: 'drain <node>',
  summary: "Move a node's data away and retire it",
  details: 'Takes an id or an address, and returns once the node may be stopped. Ctrl-C ends the wait, not the drain.',
  flags: DATABASE_FLAGS,
  examples: ['slicebase drain 127.0.0.1:7503 --server 127.0.0.1:7400'],
  async run({ args: [node], flags, signal }) {
    await withDatabase(flags, (database) => database.drain(node, { signal }));
    console.error(`Node ${harmless(node)} holds nothing and has left the ring. It may be stopped.`);
  },
};
