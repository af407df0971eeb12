import { type Column, columnOf, repeatColumn, SqlState, typeName, type Value } from '../../core/index.ts';
import { type Cells, Cursor, Kind } from '../cells/cells.ts';
import { Interner } from '../cells/interner.ts';
import { isMissingWord } from '../cells/words.ts';
import { counted, shown } from '../messages.ts';
import type { TypedColumn } from '../source.ts';
import { castDirectly, cellsOf } from '../typed/cast.ts';
import { Misfit, parseList, type ScalarParser, scalarParser } from './cell-parsers.ts';
import type { Reading } from './decide.ts';

export type OnMisfit = (row: number, misfit: Misfit, text: string) => void;

const BROKEN_ESCAPE = new Misfit(SqlState.characterNotInRepertoire, 'has half of a surrogate pair, which is not text');

/** Turns whatever sources give for one column into values of its type, and counts what it changed on the way. */
export class Converter {
  private readonly name: string;
  private readonly reading: Reading;
  private readonly trims: boolean;
  private parser: ScalarParser | undefined;
  private readonly missingWords = new Set<string>();
  private missingCount = 0;
  private trimmedCount = 0;
  private keptNullWord = false;

  constructor(name: string, reading: Reading, trims: boolean) {
    this.name = name;
    this.reading = reading;
    this.trims = trims;
  }

  /** A row that does not fit is reported, and left NULL. */
  convert(input: Cells | TypedColumn | undefined, rowCount: number, onMisfit: OnMisfit): Column {
    const { type } = this.reading;
    if (!input) return repeatColumn(type, null, rowCount);
    if (input.form !== 'cells') return castDirectly(input, type) ?? this.convert(cellsOf(input), rowCount, onMisfit);
    if (type.kind === 'text') return this.text(input, onMisfit);
    return type.kind === 'vector' || type.kind === 'text[]'
      ? this.lists(input, onMisfit)
      : this.scalars(input, onMisfit);
  }

  *notices(): Iterable<string> {
    const column = `Column ${shown(this.name)}:`;
    if (this.missingCount > 0) {
      const words = [...this.missingWords].slice(0, 5).map(shown).join(', ');
      yield `${column} read ${counted(this.missingCount, 'value')} as NULL (${words}).`;
    }
    if (this.trimmedCount > 0) {
      yield `${column} removed the spaces around ${counted(this.trimmedCount, 'value')}; --keep-spaces keeps them.`;
    }
    if (this.parser?.rounded)
      yield `${column} ${typeName(this.reading.type)} rounds ${this.parser.rounded}, and perhaps others.`;
    if (this.keptNullWord) yield `${column} the word NULL was kept as text; --null NULL makes it NULL.`;
  }

  private scalars(cells: Cells, onMisfit: OnMisfit): Column {
    this.parser ??= scalarParser(this.reading);
    const { parser } = this;
    const { length } = cells;
    const cursor = new Cursor(cells);
    const values = new Float64Array(length);
    let nulls: Uint8Array | null = null;
    let large: bigint[] | undefined;
    for (let row = 0; row < length; row++) {
      const value = cursor.moveTo(row) ? parser.parse(cursor) : undefined;
      if (typeof value === 'number') {
        values[row] = value;
      } else if (typeof value === 'bigint') {
        large ??= new Array(length);
        large[row] = value;
      } else {
        nulls ??= new Uint8Array(length);
        nulls[row] = 1;
        if (value && !this.isMissing(cursor)) onMisfit(row, value, cursor.text());
      }
    }
    const { type } = this.reading;
    if (!large) return { form: 'numbers', type, length, nulls, values };
    for (let row = 0; row < length; row++) large[row] ??= BigInt(values[row]);
    return { form: 'bigints', type, length, nulls, values: large };
  }

  private lists(cells: Cells, onMisfit: OnMisfit): Column {
    const cursor = new Cursor(cells);
    const values = Array.from({ length: cells.length }, (_, row): Value => {
      if (!cursor.moveTo(row) || this.isMissing(cursor)) return null;
      const value = parseList(this.reading.type, cursor.text());
      if (!(value instanceof Misfit)) return value;
      onMisfit(row, value, cursor.text());
      return null;
    });
    return columnOf(this.reading.type, values);
  }

  private text(cells: Cells, onMisfit: OnMisfit): Column {
    const { length, table } = cells;
    const cursor = new Cursor(cells);
    const interner = new Interner(table.bytes);
    const codes = new Uint32Array(length);
    let nulls: Uint8Array | null = null;
    for (let row = 0; row < length; row++) {
      cursor.moveTo(row);
      const bare = cursor.kind === Kind.bare;
      const start = bare && this.trims ? cursor.start : table.starts[cursor.cell];
      const end = bare && this.trims ? cursor.end : table.ends[cursor.cell];
      if (cursor.kind === Kind.missing || (bare && this.isNullText(cursor, end - start))) {
        nulls ??= new Uint8Array(length);
        nulls[row] = 1;
      } else if (cursor.isEscaped()) {
        const text = table.text(cursor.cell);
        if (/\p{Surrogate}/u.test(text)) onMisfit(row, BROKEN_ESCAPE, text);
        codes[row] = interner.add(text);
      } else {
        if (end - start < table.ends[cursor.cell] - table.starts[cursor.cell]) this.trimmedCount++;
        codes[row] = interner.codeOf(start, end);
      }
    }
    return { form: 'text', type: this.reading.type, length, nulls, codes, dictionary: interner.dictionary };
  }

  /** Unquoted, only nothing and `\N` are NULL in a text column: NA may be a country, and Null a name. */
  private isNullText(cursor: Cursor, length: number): boolean {
    const { bytes, start } = cursor;
    if (length === 4 && bytes[start] === 78 && bytes[start + 1] === 85) this.keptNullWord ||= cursor.text() === 'NULL';
    return length === 0 || (length === 2 && bytes[start] === 92 && bytes[start + 1] === 78 && this.isMissing(cursor));
  }

  private isMissing(cursor: Cursor): boolean {
    const text = cursor.shortText();
    if (!isMissingWord(text)) return false;
    this.missingCount++;
    this.missingWords.add(text);
    return true;
  }
}
