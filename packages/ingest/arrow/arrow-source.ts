import { open } from 'node:fs/promises';
import { CompressionType, compressionRegistry, RecordBatchReader } from 'apache-arrow';
import { compressors } from 'hyparquet-compressors';
import { LIMITS } from '../../core/index.ts';
import { bytesOf, chunksOf, headOf, type InputFile } from '../input/input-file.ts';
import { damaged, tooManyColumns } from '../messages.ts';
import type { Piece, ReadContext, Source } from '../source.ts';
import { PIECE_ROWS, typedPiece } from '../typed/typed-pieces.ts';
import { decodersOf } from './decode.ts';
import { unpackLz4Frame } from './lz4-frame.ts';

const { ZSTD } = compressors;
if (!compressionRegistry.get(CompressionType.LZ4_FRAME))
  compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: unpackLz4Frame });
// What does not compress comes back as a view of the input, which need not be aligned.
if (ZSTD && !compressionRegistry.get(CompressionType.ZSTD))
  compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => new Uint8Array(ZSTD(bytes, 0)) });

/** Arrow IPC, as a file (Feather) or a stream. Memory follows the size of its record batches. */
export async function openArrow(file: InputFile, context: ReadContext): Promise<Source> {
  const { fields } = await firstOf(
    withReader(file, async function* (reader) {
      yield reader.schema;
    }),
  );
  const decoders = fields.flatMap((field, index) =>
    decodersOf(field, { file: file.name, column: field.name, context }).map((decoder) => ({ ...decoder, index })),
  );
  if (decoders.length > LIMITS.tableColumns) throw tooManyColumns(file.name, LIMITS.tableColumns);

  const pieces = (wanted: (column: number) => boolean): AsyncIterable<Piece> =>
    withReader(file, async function* (reader) {
      let firstRow = 0;
      let doneBytes = 0;
      for await (const { data, numRows } of reader) {
        doneBytes += data.byteLength;
        for (let start = 0; start < numRows; start += PIECE_ROWS) {
          const end = Math.min(start + PIECE_ROWS, numRows);
          const columns = decoders.map(({ read, index }, at) =>
            wanted(at) ? read(data.children[index], start, end) : undefined,
          );
          yield typedPiece(decoders, columns, {
            firstRow,
            rowCount: end - start,
            fraction: Math.min(doneBytes / file.sizeBytes, 1),
          });
          firstRow += end - start;
        }
      }
    });
  return { file, unit: 'row', textual: false, columns: decoders, pieces };
}

async function firstOf<T>(items: AsyncGenerator<T>): Promise<T> {
  const { value } = await items.next();
  await items.return(undefined);
  return value;
}

async function* withReader<T>(
  file: InputFile,
  use: (reader: RecordBatchReader) => AsyncIterable<T>,
): AsyncGenerator<T> {
  const isStream = (await headOf(chunksOf(file), 1))[0] === 0xff;
  const handle = await open(file.path);
  const chunks = bytesOf(chunksOf(file));
  try {
    const reader = await (isStream ? RecordBatchReader.from(chunks) : RecordBatchReader.from(handle));
    await reader.open();
    if (!reader.schema) throw new Error('it has no schema');
    yield* use(reader);
  } catch (thrown) {
    throw damaged(file.name, 'Arrow', thrown);
  } finally {
    await chunks.return(undefined);
    await handle.close();
  }
}
