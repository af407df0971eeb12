/** Holds the nodes' folders against the catalog. It reads the disks itself, since the leader may not know of damage. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import type { CatalogState } from '../../../packages/catalog/index.ts';
import { decodeFrames } from '../../../packages/coordination/node/frames.ts';
import { asError, type ClusterStatus, type StoredFile } from '../../../packages/core/index.ts';
import type { TestProcess } from '../../support/test-process.ts';
import type { Stage } from '../stage/stage.ts';

type Inspection = (stage: Stage, catalog: CatalogState, status: ClusterStatus) => Iterable<string>;

/** Why the cluster could not now afford to lose `r - 1` copies. Empty if it could. */
export function weaknesses(stage: Stage): Promise<string[]> {
  return inspect(stage, [missingCopies]);
}

/** Why the cluster is not yet as it should be once left in peace. Empty if it is. */
export function blemishes(stage: Stage): Promise<string[]> {
  return inspect(stage, [missingCopies, disorder]);
}

async function inspect(stage: Stage, inspections: readonly Inspection[]): Promise<string[]> {
  try {
    const status = await stage.operator.status({ signal: AbortSignal.timeout(5000) });
    const catalog = await stage.catalog();
    const problems = inspections.flatMap((inspection) => [...inspection(stage, catalog, status)]);
    if (catalog.version < status.version) problems.push("Redis's catalog is behind");
    if (!status.healthy) problems.push(`the status is ${JSON.stringify(status)}`);
    return problems;
  } catch (error) {
    return [asError(error).message];
  }
}

function* missingCopies(stage: Stage, { files, members }: CatalogState): Iterable<string> {
  const nodes = new Map(stage.processes('node').map((node) => [node.id, node]));
  for (const id of members.keys()) {
    const node = nodes.get(id);
    if (!node) yield `member ${id} no longer exists`;
    else if (!decodeFrames(readFileSync(join(node.folder, 'ledger')), 'a ledger')?.length) {
      yield `damaged ledger on ${node.name}`;
    }
  }
  for (const file of files.values()) {
    if (file.nodes.length < stage.shape.replicas) yield `file ${file.id} is listed on ${file.nodes.length} nodes`;
    for (const id of file.nodes) {
      const node = nodes.get(id);
      if (!node || !isIntact(node, file)) yield `damaged or missing file ${file.id} on ${node?.name ?? id}`;
    }
  }
}

function isIntact(node: TestProcess, { id, sizeBytes, checksum }: StoredFile): boolean {
  try {
    const bytes = readFileSync(join(node.folder, 'files', id));
    return bytes.length === sizeBytes && crc32(bytes) === checksum;
  } catch {
    return false;
  }
}

function* disorder(stage: Stage, { files, members }: CatalogState, { misplaced }: ClusterStatus): Iterable<string> {
  if (misplaced > 0) yield `${misplaced} files are misplaced`;
  for (const { id, name, folder } of stage.processes('node')) {
    if (!members.has(id)) yield `${name} is not a member`;
    const orphans = readdirSync(join(folder, 'files')).filter((file) => !files.get(file)?.nodes.includes(id));
    for (const file of [...orphans, ...readdirSync(folder).filter((entry) => entry.endsWith('.tmp'))]) {
      yield `orphan file ${file} on ${name}`;
    }
  }
}
