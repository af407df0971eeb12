import type { Command } from '../command.ts';
import { DATABASE_FLAGS, type DatabaseFlags } from '../database-flags.ts';

export const backup: Command<DatabaseFlags> = {
  usage: 'backup <dir>',
  summary: 'Copy every table and bit-vector to a new folder, as of one moment',
  details: 'A server goes on answering queries and taking writes meanwhile. The folder must be empty, or not exist.',
  flags: DATABASE_FLAGS,
  examples: ['slicebase backup ./monday', 'slicebase backup ./monday --server localhost:7400'],
  run: async (invocation) => (await import('../backup/run-backup.ts')).runBackup(invocation),
};

export const restore: Command<DatabaseFlags> = {
  usage: 'restore <dir>',
  summary: "Add a backup's tables and bit-vectors to a data folder or to a cluster of any size",
  details: 'All of it is restored or none. A table or bit-vector that already exists is never replaced.',
  flags: DATABASE_FLAGS,
  examples: ['slicebase restore ./monday --data ./restored', 'slicebase restore ./monday --server localhost:7400'],
  run: async (invocation) => (await import('../backup/run-backup.ts')).runRestore(invocation),
};
