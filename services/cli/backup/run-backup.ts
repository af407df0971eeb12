import { existsSync } from 'node:fs';
import { MiB, newId, SlicebaseError, SqlState } from '../../../packages/core/index.ts';
import type { Invocation } from '../command.ts';
import { type DatabaseFlags, withDatabase } from '../database-flags.ts';
import { listBackup, readBackup, writeBackup } from './backup-folder.ts';

export async function runBackup({ args: [folder], flags, signal }: Invocation<DatabaseFlags>): Promise<void> {
  // Opening a mistyped folder would create it, and the empty backup would look like success.
  if (flags.server === undefined && !existsSync(flags.data)) {
    throw new SlicebaseError(SqlState.undefinedFile, `there is no data folder at ${flags.data}; name one with --data`);
  }
  const sizeBytes = await withDatabase(flags, (database) => writeBackup(folder, database.backup({ signal })));
  console.error(`Backed up ${(sizeBytes / MiB).toFixed(1)} MiB to ${folder}.`);
}

export async function runRestore({ args: [folder], flags, signal }: Invocation<DatabaseFlags>): Promise<void> {
  const names = await listBackup(folder);
  await withDatabase(flags, (database) => database.restore(readBackup(folder, names), { signal, requestId: newId() }));
  console.error(`Restored ${folder}.`);
}
