import { type FileHandle, open } from 'node:fs/promises';
import { type FileMetaData, parquetMetadata, parquetSchema, type RowGroup } from 'hyparquet';
import { LIMITS } from '../../core/index.ts';
import { type InputFile, readAt } from '../input/input-file.ts';
import { damaged, tooManyColumns } from '../messages.ts';
import type { Piece, ReadContext, Source, TypedColumn } from '../source.ts';
import { PIECE_ROWS, sliceTyped, typedPiece } from '../typed/typed-pieces.ts';
import { readChunk } from './chunk.ts';
import { type Leaf, leavesOf } from './leaves.ts';
import { pagesOf } from './pages.ts';

export async function openParquet(file: InputFile, context: ReadContext): Promise<Source> {
  let leaves: Leaf[];
  const handle = await open(file.path);
  try {
    leaves = leavesOf(parquetSchema(await readFooter(handle, file)), file.name, context);
  } catch (thrown) {
    throw damaged(file.name, 'Parquet', thrown);
  } finally {
    await handle.close();
  }
  if (leaves.length > LIMITS.tableColumns) throw tooManyColumns(file.name, LIMITS.tableColumns);
  const columns = leaves.map(({ name, type, listLevels }) => ({
    name,
    type: listLevels.length > 0 ? undefined : type,
  }));

  async function* pieces(wanted: (column: number) => boolean): AsyncIterable<Piece> {
    const handle = await open(file.path);
    try {
      // Read again rather than kept, since a load may be of thousands of files.
      const { row_groups, num_rows } = await readFooter(handle, file);
      let firstRow = 0;
      for (const group of row_groups) {
        const chunks = leaves.map((leaf, index) =>
          wanted(index) ? chunkOf(handle, file, group, leaf, index) : undefined,
        );
        for await (const [rowCount, parts] of aligned(chunks, Number(group.num_rows))) {
          yield typedPiece(columns, parts, { firstRow, rowCount, fraction: (firstRow + rowCount) / Number(num_rows) });
          firstRow += rowCount;
        }
      }
      if (firstRow !== Number(num_rows)) throw new Error(`it states ${num_rows} rows and has ${firstRow}`);
    } catch (thrown) {
      throw damaged(file.name, 'Parquet', thrown);
    } finally {
      await handle.close();
    }
  }
  return { file, format: 'Parquet', unit: 'row', textual: false, columns, pieces };
}

async function readFooter(handle: FileHandle, { sizeBytes }: InputFile): Promise<FileMetaData> {
  const tail = await readAt(handle, Math.max(sizeBytes - 8, 0), 8);
  const footerBytes = tail.readUInt32LE() + 8;
  if (tail.toString('latin1', 4) !== 'PAR1' || footerBytes > sizeBytes) throw new Error('its footer is missing');
  const footer = await readAt(handle, sizeBytes - footerBytes, footerBytes);
  return parquetMetadata(footer.buffer as ArrayBuffer, { geoparquet: false });
}

function chunkOf(
  handle: FileHandle,
  file: InputFile,
  group: RowGroup,
  leaf: Leaf,
  index: number,
): AsyncIterator<TypedColumn> {
  const { meta_data: chunk, file_path } = group.columns[index];
  if (!chunk || file_path) throw new Error(`column "${leaf.name}" is encrypted, or kept in another file`);
  if (leaf.listLevels.length === 0 && chunk.num_values !== group.num_rows)
    throw new Error(`column "${leaf.name}" has the wrong length`);
  return readChunk(pagesOf(handle, chunk, file.sizeBytes), leaf, chunk);
}

/** Columns break into pages at different rows. This yields the runs of rows that all have in hand. */
async function* aligned(
  chunks: readonly (AsyncIterator<TypedColumn> | undefined)[],
  rowCount: number,
): AsyncGenerator<[number, (TypedColumn | undefined)[]]> {
  const held = chunks.map(() => ({ page: undefined as TypedColumn | undefined, at: 0 }));
  for (let left = rowCount; left > 0; ) {
    let count = Math.min(left, PIECE_ROWS);
    for (const [index, cursor] of held.entries()) {
      const chunk = chunks[index];
      while (chunk && cursor.at === (cursor.page?.length ?? 0)) {
        const next = await chunk.next();
        if (next.done) throw new Error('a column has too few rows');
        [cursor.page, cursor.at] = [next.value, 0];
      }
      if (cursor.page) count = Math.min(count, cursor.page.length - cursor.at);
    }
    yield [count, held.map(({ page, at }) => page && sliceTyped(page, at, at + count))];
    for (const cursor of held) cursor.at += count;
    left -= count;
  }
}
