import { crc32 } from 'node:zlib';
import { type Catalog, type CatalogState, type Change, findTable } from '../../../packages/catalog/index.ts';
import {
  BACKUP_MANIFEST,
  type BackupPiece,
  type FileId,
  isId,
  LIMITS,
  newId,
  type Segment,
  SlicebaseError,
  SqlState,
} from '../../../packages/core/index.ts';
import { FileBatch } from '../file-batch.ts';
import type { QueryContext, Write, Writer } from '../store.ts';
import { badBackup, decodeManifest, type Manifest } from './manifest.ts';

/** Adds the backup's content in one commit, placed by this ring. Every id is new, since its source may be here too. */
export async function restore(
  pieces: AsyncIterable<BackupPiece>,
  { catalog, writer }: { catalog: Catalog; writer: Writer },
  context: QueryContext,
  requestId: string | undefined,
): Promise<void> {
  if (catalog.committed(requestId)) return;
  const files = wholeFiles(pieces, context);
  try {
    const first = await files.next();
    if (first.done || first.value.name !== BACKUP_MANIFEST) throw badBackup('it does not start with its manifest');
    const manifest = decodeManifest(first.value.bytes);
    refuseClashes(manifest, context.state);
    await writer.write(context.signal, async (write) => {
      const fresh = await prepare(files, manifest, write);
      if (!catalog.committed(requestId)) refuseClashes(manifest, catalog.state);
      await write.commit(changesOf(manifest, fresh), { id: requestId, rowCount: 0 });
    });
  } finally {
    await files.return(undefined);
  }
}

async function* wholeFiles(pieces: AsyncIterable<BackupPiece>, context: QueryContext): AsyncGenerator<BackupPiece> {
  let current: string | undefined;
  const parts: Uint8Array[] = [];
  let sizeBytes = 0;
  for await (const { name, bytes } of pieces) {
    context.checkpoint();
    if (name !== BACKUP_MANIFEST && !isId(name)) throw badBackup('it has a file whose name no backup uses');
    if (current !== undefined && name !== current) {
      yield { name: current, bytes: Buffer.concat(parts.splice(0)) };
      sizeBytes = 0;
    }
    current = name;
    sizeBytes += bytes.length;
    if (sizeBytes > LIMITS.messageBytes)
      throw badBackup(`file ${name} is over the limit of ${LIMITS.messageBytes} bytes`);
    if (bytes.length > 0) parts.push(bytes);
  }
  if (current !== undefined) yield { name: current, bytes: Buffer.concat(parts) };
}

function refuseClashes({ tables, bitmaps }: Manifest, state: CatalogState): void {
  const advice = 'Remove it first, or restore somewhere else. Nothing was changed';
  for (const { name } of tables) {
    const taken = findTable(state, name);
    if (taken) throw new SlicebaseError(SqlState.duplicateTable, `table "${taken.name}" already exists. ${advice}`);
  }
  for (const id of bitmaps.keys()) {
    if (state.bitmaps.has(id))
      throw new SlicebaseError(SqlState.duplicateObject, `bit-vector ${id} already exists. ${advice}`);
  }
}

/** Returns each file's new id, by its old one. */
async function prepare(
  files: AsyncIterable<BackupPiece>,
  manifest: Manifest,
  write: Write,
): Promise<ReadonlyMap<FileId, FileId>> {
  const awaited = new Map(manifest.files.map((file) => [file.id, file]));
  const batch = new FileBatch<FileId>(write);
  for await (const { name, bytes } of files) {
    const file = awaited.get(name);
    if (!file) throw badBackup(`file ${name} is not in its manifest, or comes twice`);
    if (bytes.length !== file.sizeBytes || crc32(bytes) !== file.checksum)
      throw badBackup(`file ${name} fails its checksum`);
    awaited.delete(name);
    await batch.add(name, file.key, bytes);
  }
  const [missing] = awaited.keys();
  if (missing !== undefined) throw badBackup(`file ${missing} is missing (${awaited.size} in all)`);
  return batch.finish();
}

function changesOf({ tables, bitmaps }: Manifest, fresh: ReadonlyMap<FileId, FileId>): Change[] {
  const renamed = (file: FileId): FileId => fresh.get(file) as FileId;
  const moved = ({ packs, deletes, ...rest }: Segment): Segment => ({
    ...rest,
    id: newId(),
    packs: packs.map((pack) => ({ ...pack, file: renamed(pack.file) })),
    deletes: deletes && { ...deletes, file: renamed(deletes.file) },
  });
  return [
    ...tables.flatMap(({ segments, ...schema }): Change[] => {
      const id = newId();
      return [
        { kind: 'create-table', schema: { ...schema, id } },
        { kind: 'append-segments', table: id, segments: segments.map(moved) },
      ];
    }),
    ...Array.from(bitmaps, ([id, file]): Change => ({ kind: 'set-bitmap', id, file: renamed(file) })),
  ];
}
