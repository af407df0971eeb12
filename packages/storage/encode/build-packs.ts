import { crc32 } from 'node:zlib';
import {
  type Batch,
  type Column,
  type ColumnSummary,
  encodeMessage,
  isFloat,
  type SqlType,
  typeName,
  unsupported,
} from '../../core/index.ts';
import { scratch } from '../../kernels/index.ts';
import { type Descriptor, type Encoding, sliceCountOf } from '../pack/descriptor.ts';
import { type Block, writePack } from '../pack/directory.ts';
import { type PackPlace, packLayout } from '../pack/layout.ts';
import { encodeSlice } from '../pack/slice-codec.ts';
import { encodeFloats } from './floats.ts';
import { type Encoded, NO_SECTION, Slicer } from './slicer.ts';
import { encodeTerms, encodeText } from './text.ts';
import { encodeVectors } from './vectors.ts';
import { encodeExact } from './whole-numbers.ts';

/** Rows whose columns are made on demand. Each is asked for once, so only one need be in memory at a time. */
export interface LazyBatch {
  readonly rowCount: number;
  readonly types: readonly SqlType[];
  column(index: number): Column;
}

export interface BuiltPack extends PackPlace {
  readonly bytes: Uint8Array;
}

export interface BuiltSegment {
  /** In the order of `packLayout`. */
  readonly packs: readonly BuiltPack[];
  readonly summaries: readonly ColumnSummary[];
}

/** Encodes one segment, which has at least one row. The same rows always give the same bytes. */
export function buildPacks(batch: Batch | LazyBatch, columnsPerGroup: number): BuiltSegment {
  const { rowCount } = batch;
  if (rowCount === 0) throw new RangeError('a segment needs at least one row');
  const types = 'types' in batch ? batch.types : batch.columns.map((column) => column.type);
  const places = packLayout(types, columnsPerGroup);
  const packs: BuiltPack[] = [];
  const summaries: ColumnSummary[] = [];
  let waiting: Block[] = [];
  types.forEach((type, position) => {
    const column = { ...('types' in batch ? batch.column(position) : batch.columns[position]), type };
    const { blocks, summary } = scratch.scope(() => buildColumn(column, position, partsFrom(places, packs.length)));
    summaries.push(summary);
    for (const block of blocks) {
      waiting.push(block);
      const place = places[packs.length];
      if (place.endColumn > position + 1) continue;
      packs.push({ ...place, bytes: writePack(rowCount, waiting) });
      waiting = [];
    }
  });
  return { packs, summaries };
}

type Parts = readonly (readonly [number, number])[];

/** The dimensions of the split vector whose first pack this is; none for any other pack. */
function partsFrom(places: readonly PackPlace[], first: number): Parts {
  const parts: (readonly [number, number])[] = [];
  for (let at = first; places[at]?.firstColumn === places[first].firstColumn; at++) {
    const { dimensions } = places[at];
    if (dimensions) parts.push(dimensions);
  }
  return parts;
}

function encode(slicer: Slicer, column: Column, parts: Parts): Encoded {
  switch (column.form) {
    case 'numbers':
      return isFloat(column.type) ? encodeFloats(slicer, column) : encodeExact(slicer, column);
    case 'bigints':
      return encodeExact(slicer, column);
    case 'text':
      return encodeText(slicer, column);
    case 'vectors':
      return encodeVectors(slicer, column, parts.length > 0 ? parts : [[0, column.dimensions]]);
    case 'boxed':
      if (column.type.kind !== 'text[]') throw unsupported(`storing a column of type ${typeName(column.type)}`);
      return encodeTerms(slicer, column);
  }
}

function buildColumn(column: Column, position: number, parts: Parts): { blocks: Block[]; summary: ColumnSummary } {
  const slicer = new Slicer(column.length, column.nulls);
  const { present, nullCount, rowCount } = slicer;
  const notNull = present === null ? NO_SECTION : encodeSlice(present, rowCount);
  const encoded = encode(slicer, column, parts);
  const blocks = encoded.blocks.map(({ layout, sections }) =>
    blockOf(position, { type: column.type, nullCount, ...layout }, [notNull, ...sections]),
  );
  const summary = {
    min: nullCount < rowCount ? encoded.min : null,
    max: nullCount < rowCount ? encoded.max : null,
    nullCount,
    encoding: encoded.blocks[0].layout.encoding,
    sliceCount: Math.max(...encoded.blocks.map(({ layout }) => sliceCountOf(layout))),
    sizeBytes: blocks.reduce((total, block) => total + block.sizeBytes, 0),
  };
  return { blocks, summary };
}

/** Whole numbers that are already slices, as those are stored: each is `base` plus its code. */
export interface SlicedColumn extends Pick<Descriptor, 'type' | 'nullCount'> {
  readonly base: bigint;
  readonly maxCode: bigint;
  readonly slices: readonly Uint8Array[];
  readonly present: Uint8Array | null;
}

/** A pack of that one column. */
export function packOfSlices(
  rowCount: number,
  position: number,
  { slices, present, ...rest }: SlicedColumn,
): Uint8Array {
  const sections = [present ?? NO_SECTION, NO_SECTION, NO_SECTION, ...slices];
  return writePack(rowCount, [blockOf(position, { ...rest, encoding: 'exact', step: 1n }, sections)]);
}

function blockOf(
  position: number,
  layout: Encoding & Pick<Descriptor, 'type' | 'nullCount'>,
  sections: readonly Uint8Array[],
): Block {
  let end = 0;
  const ends = Uint32Array.from(sections, (section) => {
    end += section.length;
    return end;
  });
  const checksums = Uint32Array.from(sections, (section) => crc32(section));
  const descriptor = encodeMessage({ ...layout, ends, checksums } satisfies Descriptor);
  return {
    position,
    sizeBytes: descriptor.length + end,
    descriptorBytes: descriptor.length,
    descriptorChecksum: crc32(descriptor),
    pieces: [descriptor, ...sections],
  };
}
