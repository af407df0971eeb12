import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { openFileCatalog } from '../../packages/catalog/index.ts';
import { asError, type Database, SlicebaseError, SqlState, type Transport } from '../../packages/core/index.ts';
import { lockFolder, removeTemporaries } from '../../packages/disk/index.ts';
import { LocalQueue, MemoryParcels } from '../../packages/jobs/index.ts';
import { silentTelemetry, type Telemetry } from '../../packages/telemetry/index.ts';
import { defaultThreads } from '../../packages/threads/index.ts';
import { Head, type HeadLimits } from '../head/index.ts';
import { IndexNode } from '../index-node/index.ts';
import { JobWorker } from '../worker/index.ts';
import { LocalFleet } from './local-fleet.ts';

export interface DatabaseOptions {
  readonly threads?: number;
  readonly memoryBytes?: number;
  readonly telemetry?: Telemetry;
  readonly limits?: Partial<HeadLimits>;
}

/** A head, an index node and a worker in this process, on one folder, which is made if it is missing. */
export async function openDatabase(path: string, options: DatabaseOptions = {}): Promise<Database> {
  const { threads = defaultThreads(), memoryBytes, telemetry = silentTelemetry, limits } = options;
  const folder = resolve(path);
  const closers: (() => Promise<void>)[] = [];
  const closeAll = async (): Promise<void> => {
    for (const close of closers.splice(0).reverse()) await close();
  };
  try {
    const lock = await lockFolder(folder);
    closers.push(() => lock.release());
    await refuseFilesWithoutCatalog(folder);
    await removeTemporaries(folder);
    const catalog = await openFileCatalog(join(folder, 'catalog'));
    closers.push(() => catalog.close());

    const transport: Transport = { node: () => node };
    const node: IndexNode = await IndexNode.open({ folder, threads, memoryBytes, transport, telemetry });
    closers.push(() => node.close());
    const parcels = new MemoryParcels();
    const worker = new JobWorker({ transport, parcels, telemetry, threads });
    closers.push(() => worker.close());
    const fleet = await LocalFleet.open(catalog, transport, telemetry.log);
    closers.push(() => fleet.close());
    return new Head({
      fleet,
      queue: new LocalQueue(worker, threads + 1),
      parcels,
      telemetry,
      limits,
      onClosed: closeAll,
    });
  } catch (error) {
    await closeAll();
    throw asError(error);
  }
}

/** A new, empty catalog would call every file here an orphan, and collect it. */
async function refuseFilesWithoutCatalog(folder: string): Promise<void> {
  if (existsSync(join(folder, 'catalog'))) return;
  const files = await readdir(join(folder, 'files')).catch(() => []);
  if (files.length === 0 && !existsSync(join(folder, 'identity'))) return;
  throw new SlicebaseError(
    SqlState.notInPrerequisiteState,
    `${folder} holds data but no catalog. If it is an index node's folder, reach its cluster with --server; otherwise restore a backup.`,
  );
}
