import type { FileHandle } from 'node:fs/promises';
import { brotliDecompressSync, crc32, gunzipSync } from 'node:zlib';
import type { ColumnMetaData, CompressionCodec, PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { compressors } from 'hyparquet-compressors';
import { bufferOf, KiB, LIMITS, MiB } from '../../core/index.ts';
import { readAt } from '../input/input-file.ts';

export interface Page {
  readonly header: PageHeader;
  /** As stored. */
  readonly bytes: Buffer;
}

/** A column chunk's pages, read one at a time so that a row group of any size needs little memory. */
export async function* pagesOf(handle: FileHandle, chunk: ColumnMetaData, fileBytes: number): AsyncGenerator<Page> {
  const offsets = [chunk.dictionary_page_offset, chunk.data_page_offset].map(Number);
  let position = Math.min(...offsets.filter((offset) => offset > 0));
  const end = Math.min(position + Number(chunk.total_compressed_size), fileBytes);
  while (position < end) {
    const { header, sizeBytes } = await readHeader(handle, position, end);
    const { compressed_page_size: storedBytes, uncompressed_page_size: pageBytes, crc } = header;
    position += sizeBytes;
    if (!(storedBytes >= 0 && position + storedBytes <= end && pageBytes >= 0))
      throw new Error('a page runs past its column');
    if (pageBytes > LIMITS.parquetPageBytes)
      throw new Error(`a page is larger than the limit of ${LIMITS.parquetPageBytes / MiB} MiB`);
    const bytes = await readAt(handle, position, storedBytes);
    if (crc !== undefined && crc32(bytes) !== crc >>> 0) throw new Error("a page's checksum is wrong");
    position += storedBytes;
    yield { header, bytes };
  }
}

/** A header does not say how long it is, and its statistics may hold two whole values. */
async function readHeader(
  handle: FileHandle,
  position: number,
  end: number,
): Promise<{ header: PageHeader; sizeBytes: number }> {
  for (let sizeBytes = KiB; ; sizeBytes *= 16) {
    const isLast = position + sizeBytes >= end || sizeBytes > 2 * LIMITS.cellBytes;
    const bytes = await readAt(handle, position, Math.min(sizeBytes, end - position));
    const reader = { view: new DataView(bytes.buffer), offset: 0 };
    try {
      const header = parquetHeader(reader);
      if (isLast || reader.offset < bytes.length) return { header, sizeBytes: reader.offset };
    } catch (error) {
      if (isLast) throw error;
    }
  }
}

export function decompress(bytes: Buffer, sizeBytes: number, codec: CompressionCodec): Buffer {
  if (codec === 'UNCOMPRESSED' || sizeBytes === 0) return bytes;
  const native = codec === 'GZIP' ? gunzipSync : codec === 'BROTLI' ? brotliDecompressSync : undefined;
  const page = native ? native(bytes, { maxOutputLength: sizeBytes }) : compressors[codec]?.(bytes, sizeBytes);
  if (!page) throw new Error(`the compression ${codec} is not supported`);
  if (page.length !== sizeBytes) throw new Error('a page is not of the size that it states');
  return bufferOf(page);
}
