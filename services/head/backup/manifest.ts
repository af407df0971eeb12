import { z } from 'zod';
import type { CatalogState } from '../../../packages/catalog/index.ts';
import {
  BACKUP_MANIFEST,
  decodeMessage,
  encodeMessage,
  type FileId,
  filesOf,
  isId,
  LIMITS,
  SlicebaseError,
  SqlState,
  type StoredFile,
  type Table,
} from '../../../packages/core/index.ts';
import { type FileFormat, sealFile, unsealFile } from '../../../packages/storage/index.ts';

/** Its version rises with that of any file that a backup can hold, so an older release refuses before it copies. */
const FORMAT: FileFormat = { name: 'backup manifest', magic: 'SBBK', version: 1 };

export type BackedUpFile = Omit<StoredFile, 'nodes'>;

/** One catalog version's tables and bit-vectors, with nothing of the cluster that held them. */
export interface Manifest {
  readonly tables: readonly Table[];
  readonly bitmaps: ReadonlyMap<number, FileId>;
  readonly files: readonly BackedUpFile[];
}

function filesNamedBy({ tables, bitmaps }: Omit<Manifest, 'files'>): FileId[] {
  return [...tables.flatMap((table) => table.segments.flatMap(filesOf)), ...bitmaps.values()];
}

export function manifestOf(state: CatalogState): Manifest {
  const content = { tables: [...state.tables.values()], bitmaps: state.bitmaps };
  const files = filesNamedBy(content).map((file) => {
    const { id, key, sizeBytes, checksum } = state.files.get(file) as StoredFile;
    return { id, key, sizeBytes, checksum };
  });
  return { ...content, files };
}

export function encodeManifest(manifest: Manifest): Uint8Array {
  return sealFile(encodeMessage(manifest), FORMAT);
}

const count = z.int().min(0);
const id = z.string().refine(isId);
const positions = z.array(count);
const segment = z.object({
  id,
  rowCount: count.min(1).max(LIMITS.segmentRows),
  packs: z.array(z.object({ file: id, firstColumn: count, endColumn: count })),
  summaries: z.array(z.object({ nullCount: count, encoding: z.string(), sliceCount: count, sizeBytes: count })),
  deletes: z.object({ file: id, rowCount: count }).nullable(),
});
const table = z.object({
  name: z.string().min(1),
  columns: z
    .array(z.object({ name: z.string(), type: z.object({ kind: z.string() }), notNull: z.boolean() }))
    .max(LIMITS.tableColumns),
  primaryKey: positions,
  layout: z.object({ segmentRows: count.min(1), columnsPerGroup: count, sortBy: positions, partitionBy: positions }),
  segments: z.array(segment),
});
/** What is restored goes into the catalog for good, so its shape is checked even though its checksum has been. */
const shape = z.object({
  tables: z.array(table),
  bitmaps: z.map(count, id),
  files: z.array(z.object({ id, key: z.string(), sizeBytes: count.max(LIMITS.messageBytes), checksum: count })),
});

export function badBackup(reason: string): SlicebaseError {
  return new SlicebaseError(SqlState.badFileFormat, `the backup cannot be restored: ${reason}. Nothing was changed`);
}

export function decodeManifest(bytes: Uint8Array): Manifest {
  let manifest: Manifest;
  try {
    manifest = decodeMessage<Manifest>(unsealFile(bytes, FORMAT, BACKUP_MANIFEST));
  } catch (error) {
    const isDamage = error instanceof SlicebaseError && error.code === SqlState.dataCorrupted;
    throw isDamage ? badBackup('its manifest is damaged') : error;
  }
  const [issue] = shape.safeParse(manifest).error?.issues ?? [];
  if (issue) throw badBackup(`its manifest is malformed at "${issue.path.join('.')}"`);
  const unclaimed = new Set(manifest.files.map((file) => file.id));
  if (!filesNamedBy(manifest).every((file) => unclaimed.delete(file)) || unclaimed.size > 0) {
    throw badBackup('its manifest does not list the files that its tables and bit-vectors use');
  }
  return manifest;
}
