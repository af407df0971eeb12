import { markNulls } from './cells/words.ts';
import { checkUnchanged } from './input/input-file.ts';
import type { LoadProgress } from './options.ts';
import type { Piece, ReadContext, Source } from './source.ts';

/** One pass over the files, which reports progress, heeds cancellation and applies the user's words for NULL. */
export async function* piecesOf(
  phase: LoadProgress['phase'],
  sources: readonly Source[],
  wanted: (source: Source, position: number) => boolean,
  { options }: ReadContext,
): AsyncGenerator<readonly [Source, Piece]> {
  const { nulls = [], signal, onProgress } = options;
  const needed = sources.filter((source) => source.textual || source.columns.some((_, at) => wanted(source, at)));
  const totalBytes = needed.reduce((total, { file }) => total + file.sizeBytes, 0);
  let doneBytes = 0;
  let rowCount = 0;
  for (const source of needed) {
    for await (const piece of source.pieces((position) => wanted(source, position))) {
      signal?.throwIfAborted();
      for (const column of nulls.length > 0 ? piece.columns : [])
        if (column?.form === 'cells') markNulls(column, nulls);
      yield [source, piece];
      rowCount += piece.rowCount;
      onProgress?.({ phase, fraction: (doneBytes + piece.fraction * source.file.sizeBytes) / totalBytes, rowCount });
    }
    await checkUnchanged(source.file);
    doneBytes += source.file.sizeBytes;
  }
}
