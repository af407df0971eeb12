import { BACKUP_MANIFEST, type BackupPiece } from '../../../packages/core/index.ts';
import { inOrder } from '../read/pipeline.ts';
import type { QueryContext, Reader } from '../store.ts';
import { encodeManifest, manifestOf } from './manifest.ts';

/** Each may be a whole pack. */
const READS_AHEAD = 3;

export async function* backup(reader: Reader, context: QueryContext): AsyncGenerator<BackupPiece> {
  const manifest = manifestOf(context.state);
  yield { name: BACKUP_MANIFEST, bytes: encodeManifest(manifest) };
  yield* inOrder(manifest.files, READS_AHEAD, context.signal, async ({ id }, signal) => ({
    name: id,
    bytes: await reader.readFile(id, { ...context, signal }),
  }));
}
