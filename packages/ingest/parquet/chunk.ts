import type { ColumnMetaData, Encoding } from 'hyparquet';
import { type Column, concatColumns, LIMITS, sliceColumn, takeColumn } from '../../core/index.ts';
import type { TypedColumn } from '../source.ts';
import { assemble, type Entries } from './assemble.ts';
import { readHybrid } from './hybrid.ts';
import type { Leaf } from './leaves.ts';
import { decompress, type Page } from './pages.ts';
import { readValues } from './values.ts';

interface Sections {
  readonly count: number;
  readonly encoding: Encoding;
  readonly repetitions: Buffer;
  readonly levels: Buffer;
  readonly values: Buffer;
}

/** A column chunk's rows, about a page at a time. */
export async function* readChunk(
  pages: AsyncIterable<Page>,
  leaf: Leaf,
  chunk: ColumnMetaData,
): AsyncGenerator<TypedColumn> {
  let dictionary: Column | undefined;
  let unfinished: Entries | undefined;
  let leftCount = Number(chunk.num_values);
  for await (const page of pages) {
    const { type, uncompressed_page_size, dictionary_page_header } = page.header;
    if (type === 'INDEX_PAGE') continue;
    if (dictionary_page_header) {
      const bytes = decompress(page.bytes, uncompressed_page_size, chunk.codec);
      dictionary = leaf.read(readValues(bytes, 'PLAIN', dictionary_page_header.num_values, leaf.element));
      continue;
    }
    const sections = sectionsOf(page, leaf, chunk);
    leftCount -= sections.count;
    if (!(sections.count >= 0 && leftCount >= 0)) throw new Error('a page has more values than its column');
    if (sections.count > LIMITS.parquetPageValues)
      throw new Error(`a page has more values than the limit of ${LIMITS.parquetPageValues}`);
    let entries = entriesOf(sections, leaf, dictionary);
    // The last list on a page may go on in the next.
    if (unfinished) entries = joined(unfinished, entries);
    if (leaf.listLevels.length > 0 && leftCount > 0) [entries, unfinished] = splitAtLastRow(entries, leaf);
    yield assemble(entries, leaf);
    if (leftCount === 0) return;
  }
}

function sectionsOf({ header, bytes }: Page, leaf: Leaf, { codec }: ColumnMetaData): Sections {
  const { data_page_header: v1, data_page_header_v2: v2, uncompressed_page_size: sizeBytes } = header;
  if (v2) {
    const middle = v2.repetition_levels_byte_length;
    const end = middle + v2.definition_levels_byte_length;
    const values = decompress(
      bytes.subarray(end),
      sizeBytes - end,
      v2.is_compressed === false ? 'UNCOMPRESSED' : codec,
    );
    return {
      count: v2.num_values,
      encoding: v2.encoding,
      repetitions: bytes.subarray(0, middle),
      levels: bytes.subarray(middle, end),
      values,
    };
  }
  if (!v1) throw new Error('a page is of no known kind');
  let rest = decompress(bytes, sizeBytes, codec);
  const section = (present: boolean, encoding: Encoding): Buffer => {
    if (!present) return rest;
    if (encoding !== 'RLE') throw new Error(`the encoding ${encoding} of levels is not supported`);
    const levels = rest.subarray(4, 4 + rest.readUInt32LE());
    rest = rest.subarray(4 + levels.length);
    return levels;
  };
  const repetitions = section(leaf.listLevels.length > 0, v1.repetition_level_encoding);
  const levels = section(leaf.maxLevel > 0, v1.definition_level_encoding);
  return { count: v1.num_values, encoding: v1.encoding, repetitions, levels, values: rest };
}

function entriesOf(sections: Sections, leaf: Leaf, dictionary: Column | undefined): Entries {
  const { count, encoding, values: bytes } = sections;
  const repetitions = readHybrid(sections.repetitions, 32 - Math.clz32(leaf.listLevels.length), new Uint8Array(count));
  const levels = readHybrid(sections.levels, 32 - Math.clz32(leaf.maxLevel), new Uint8Array(count));
  const valueCount = countOf(levels, leaf.maxLevel);
  if (valueCount === 0 || !encoding.endsWith('_DICTIONARY')) {
    return { repetitions, levels, values: leaf.read(readValues(bytes, encoding, valueCount, leaf.element)) };
  }
  if (!dictionary) throw new Error('a column lacks its dictionary');
  const codes = readHybrid(bytes.subarray(1), bytes[0], new Uint32Array(valueCount));
  const { length } = dictionary;
  for (let i = 0; i < valueCount; i++) if (codes[i] >= length) throw new Error('a code is not in its dictionary');
  return { repetitions, levels, values: takeColumn(dictionary, codes) };
}

function countOf(levels: Uint8Array, level: number): number {
  let count = 0;
  for (let i = 0; i < levels.length; i++) if (levels[i] === level) count++;
  return count;
}

function joined(first: Entries, second: Entries): Entries {
  return {
    repetitions: Buffer.concat([first.repetitions, second.repetitions]),
    levels: Buffer.concat([first.levels, second.levels]),
    values: concatColumns([first.values, second.values]),
  };
}

function splitAtLastRow({ repetitions, levels, values }: Entries, leaf: Leaf): [Entries, Entries] {
  const cut = Math.max(repetitions.lastIndexOf(0), 0);
  const valueCut = values.length - countOf(levels.subarray(cut), leaf.maxLevel);
  return [
    {
      repetitions: repetitions.subarray(0, cut),
      levels: levels.subarray(0, cut),
      values: sliceColumn(values, 0, valueCut),
    },
    {
      repetitions: repetitions.subarray(cut),
      levels: levels.subarray(cut),
      values: sliceColumn(values, valueCut, values.length),
    },
  ];
}
