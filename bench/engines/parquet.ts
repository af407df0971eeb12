import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { Batch, Column, Field } from '../../packages/core/index.ts';
import type { GeneratedTable } from '../data.ts';
import { clickHouse } from './clickhouse.ts';
import { literal } from './engine.ts';

/** Writes a generated table as Parquet, for the peers to load. It goes by way of ClickHouse's simple Native format. */
export async function writeParquet({ fields, batches }: GeneratedTable, path: string): Promise<void> {
  function* blocks(): Generator<Uint8Array> {
    for (const batch of batches()) yield nativeBlock(fields, batch);
  }
  await pipeline(blocks, createWriteStream(`${path}.native`));
  const settings = "max_threads = 1, output_format_parquet_compression_method = 'none'";
  clickHouse().query(
    `INSERT INTO FUNCTION file(${literal(path)}, Parquet) SELECT * FROM file(${literal(`${path}.native`)}, Native) SETTINGS ${settings}`,
  );
  await rm(`${path}.native`);
}

function varint(value: number): Uint8Array {
  return value < 128 ? Uint8Array.of(value) : Uint8Array.of(128 | (value % 128), ...varint(Math.floor(value / 128)));
}

const sized = (text: string): Uint8Array => Buffer.concat([varint(Buffer.byteLength(text)), Buffer.from(text)]);
const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

function nativeBlock(fields: readonly Field[], { rowCount, columns }: Batch): Uint8Array {
  return Buffer.concat([
    varint(columns.length),
    varint(rowCount),
    ...columns.flatMap((column, at) => [sized(fields[at].name), ...nativeColumn(column)]),
  ]);
}

function nativeColumn(column: Column): Uint8Array[] {
  switch (column.form) {
    case 'numbers':
      return [sized('Int32'), bytesOf(new Int32Array(column.values))];
    case 'text': {
      const texts = column.dictionary.map(sized);
      return [sized('String'), Buffer.concat(Array.from(column.codes, (code) => texts[code]))];
    }
    case 'vectors': {
      const ends = BigUint64Array.from({ length: column.length }, (_, row) => BigInt((row + 1) * column.dimensions));
      return [sized('Array(Float32)'), bytesOf(ends), bytesOf(column.values)];
    }
    default:
      throw new Error(`the benchmark generates no ${column.type.kind}`);
  }
}
