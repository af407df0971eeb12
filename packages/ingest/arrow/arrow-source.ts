import { type FileHandle, open } from 'node:fs/promises';
import { CompressionType, compressionRegistry, RecordBatchReader } from 'apache-arrow';
import { compressors } from 'hyparquet-compressors';
import { LIMITS } from '../../core/index.ts';
import { bytesOf, chunksOf, type InputFile, readAt } from '../input/input-file.ts';
import { damaged, tooManyColumns } from '../messages.ts';
import type { Piece, ReadContext, Source } from '../source.ts';
import { PIECE_ROWS, typedPiece } from '../typed/typed-pieces.ts';
import { type Decoder, decodersOf } from './decode.ts';
import { unpackLz4Frame } from './lz4-frame.ts';
import { Verifier } from './verify.ts';

const { ZSTD } = compressors;
if (!compressionRegistry.get(CompressionType.LZ4_FRAME))
  compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: unpackLz4Frame });
// What does not compress comes back as a view of the input, which need not be aligned.
if (ZSTD && !compressionRegistry.get(CompressionType.ZSTD))
  compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => new Uint8Array(ZSTD(bytes, 0)) });

type ColumnDecoder = Decoder & { readonly field: number };

/** Arrow IPC, as a file (Feather) or a stream. Memory follows the size of its record batches. */
export async function openArrow(file: InputFile, context: ReadContext): Promise<Source> {
  const handle = await open(file.path);
  try {
    const verifier = new Verifier(handle, file.sizeBytes);
    await ((await isStream(handle)) ? verifier.stream() : verifier.file());
    const reader = await readerOf(file, handle);
    const columns = reader.schema.fields.flatMap((field, index) =>
      decodersOf(field, { file: file.name, column: field.name ?? '', context }).map((decoder) => ({
        ...decoder,
        field: index,
      })),
    );
    await reader.cancel();
    if (columns.length > LIMITS.tableColumns) throw tooManyColumns(file.name, LIMITS.tableColumns);
    return {
      file,
      format: 'Arrow',
      unit: 'row',
      textual: false,
      columns,
      pieces: (wanted) => piecesOf(file, columns, wanted),
    };
  } catch (thrown) {
    throw damaged(file.name, 'Arrow', thrown);
  } finally {
    await handle.close();
  }
}

async function* piecesOf(
  file: InputFile,
  decoders: readonly ColumnDecoder[],
  wanted: (column: number) => boolean,
): AsyncGenerator<Piece> {
  const handle = await open(file.path);
  try {
    let firstRow = 0;
    let doneBytes = 0;
    for await (const { data, numRows } of await readerOf(file, handle)) {
      doneBytes += data.byteLength;
      const fraction = Math.min(doneBytes / file.sizeBytes, 1);
      for (let start = 0; start < numRows; start += PIECE_ROWS) {
        const end = Math.min(start + PIECE_ROWS, numRows);
        const columns = decoders.map(({ read, field }, at) =>
          wanted(at) ? read(data.children[field], start, end) : undefined,
        );
        yield typedPiece(decoders, columns, { firstRow, rowCount: end - start, fraction });
        firstRow += end - start;
      }
    }
  } catch (thrown) {
    throw damaged(file.name, 'Arrow', thrown);
  } finally {
    await handle.close();
  }
}

async function isStream(handle: FileHandle): Promise<boolean> {
  return (await readAt(handle, 0, 1))[0] === 0xff;
}

async function readerOf(file: InputFile, handle: FileHandle): Promise<RecordBatchReader> {
  const reader = await ((await isStream(handle))
    ? RecordBatchReader.from(bytesOf(chunksOf(file)))
    : RecordBatchReader.from(handle));
  await reader.open();
  return reader;
}
