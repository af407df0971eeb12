import { LIMITS } from '../../core/index.ts';
import { CellTable, ESCAPED, Kind } from '../cells/cells.ts';
import { MAX_ROW_CELLS, type Records } from '../grid/records.ts';
import { badFile, tooLarge, tooManyColumns } from '../messages.ts';

/** In place of a byte that the dialect does not use. */
export const NONE = -1;

export interface Dialect {
  readonly delimiter: number;
  readonly quote: number;
  /** Whether a backslash, inside quotes, escapes a quote or a backslash. */
  readonly backslashes: boolean;
}

const [TAB, LF, CR, SPACE, BACKSLASH] = [9, 10, 13, 32, 92];
const INCOMPLETE = -1;
const QUOTE_ADVICE = 'Close the quote, or use --quote none if quotes are ordinary characters in this file.';

/** Splits CSV into records and cells, a buffer at a time. The records of one scan last until the next. */
export class CsvScanner implements Records {
  readonly table: CellTable;
  readonly firsts: number[] = [0];
  readonly lines: number[] = [];
  readonly faults = new Map<number, string>();
  count = 0;
  fraction = 0;
  /** In TSV, the first line where quotes enclose both tabs and line ends, as two stray ones would enclose rows. */
  suspectLine: number | undefined;
  private readonly name: string;
  private readonly dialect: Dialect;
  /** 1 for each byte that ends a cell. */
  private readonly stops = new Uint8Array(256);
  private readonly offsets: number[] = [0];
  private line = 1;
  private isLast = false;

  constructor(name: string, dialect: Dialect) {
    this.name = name;
    this.dialect = dialect;
    for (const stop of [LF, CR, dialect.delimiter]) if (stop !== NONE) this.stops[stop] = 1;
    const quote = String.fromCharCode(dialect.quote);
    const literal = `\\x${(dialect.quote & 255).toString(16).padStart(2, '0')}`;
    const escapes = new RegExp(`\\\\([\\\\${literal}])|${literal}(${literal})`, 'g');
    this.table = new CellTable((text) =>
      dialect.backslashes ? text.replace(escapes, '$1$2') : text.replaceAll(quote + quote, () => quote),
    );
  }

  /** Scans the whole records at the start of `input`, and returns the bytes that are left over. */
  scan(input: Buffer, isLast: boolean, maxRecords = Number.POSITIVE_INFINITY): Buffer {
    const ended = !isLast || input.length === 0 || input[input.length - 1] === LF;
    const bytes = ended ? input : Buffer.concat([input, Buffer.of(LF)]);
    // Stopping after a line end spares the inner loops a check of the length. A last CR may be half of a CRLF.
    let limit = bytes[bytes.length - 1] === CR ? bytes.length - 1 : bytes.length;
    while (limit > 0 && bytes[limit - 1] !== LF && bytes[limit - 1] !== CR) limit--;

    this.isLast = isLast;
    this.table.bytes = bytes;
    this.table.count = 0;
    this.count = 0;
    this.faults.clear();
    let at = 0;
    while (at < limit && this.count < maxRecords) {
      const { line } = this;
      const next = this.scanRecord(bytes, at, limit);
      if (next === INCOMPLETE) {
        this.line = line;
        this.faults.delete(this.count);
        break;
      }
      if (next - at > LIMITS.cellBytes) this.checkCells(line);
      this.lines[this.count++] = line;
      this.firsts[this.count] = this.table.count;
      this.offsets[this.count] = next;
      at = next;
    }
    if (bytes.length - at > LIMITS.rowBytes) this.refuseRest(bytes, at);
    return bytes.subarray(at);
  }

  textOf(record: number): string {
    return this.table.bytes.toString('utf8', this.offsets[record], this.offsets[record + 1]).replace(/\r?\n$|\r$/, '');
  }

  private scanRecord(bytes: Buffer, first: number, limit: number): number {
    const { table, stops } = this;
    const { delimiter, quote } = this.dialect;
    const lastCell = table.count + MAX_ROW_CELLS;
    for (let at = first; ; at++) {
      const start = at;
      if (delimiter !== SPACE) while (bytes[at] === SPACE) at++;
      if (bytes[at] === quote) {
        at = this.scanQuoted(bytes, start, at + 1, limit);
        if (at === INCOMPLETE) return at;
      } else {
        while (stops[bytes[at]] === 0) at++;
        table.push(start, at, Kind.bare);
      }
      if (bytes[at] !== delimiter) {
        this.line++;
        return bytes[at] === CR && at + 1 < limit && bytes[at + 1] === LF ? at + 2 : at + 1;
      }
      if (table.count >= lastCell) throw tooManyColumns(this.place(), LIMITS.tableColumns);
    }
  }

  /** Returns the position of the delimiter or line end after the cell. */
  private scanQuoted(bytes: Buffer, cellStart: number, start: number, limit: number): number {
    const { quote, delimiter, backslashes } = this.dialect;
    let kind: number = Kind.quoted;
    let lineEnds = 0;
    let end = start;
    for (; end < limit; end++) {
      const byte = bytes[end];
      if (byte === quote) {
        if (bytes[end + 1] !== quote) break;
      } else if (byte === LF || byte === CR) {
        if (byte === CR || bytes[end - 1] !== CR) lineEnds++;
        continue;
      } else if (!backslashes || byte !== BACKSLASH || (bytes[end + 1] !== quote && bytes[end + 1] !== BACKSLASH)) {
        continue;
      }
      kind |= ESCAPED;
      end++;
    }
    if (end >= limit) return this.unclosed(end - start);

    let at = end + 1;
    if (delimiter !== SPACE) while (bytes[at] === SPACE) at++;
    if (this.stops[bytes[at]] === 0) {
      // Most writers of TSV quote nothing, so there a quote that does not enclose its cell is part of the text.
      if (delimiter === TAB) return this.scanBare(bytes, cellStart);
      this.faults.set(this.count, 'text follows a closing quote; a quote inside quotes must be doubled');
      while (this.stops[bytes[at]] === 0) at++;
    }
    if (lineEnds > 0 && delimiter === TAB && bytes.subarray(start, end).includes(TAB)) this.suspectLine ??= this.line;
    this.line += lineEnds;
    this.table.push(start, end, kind);
    return at;
  }

  private scanBare(bytes: Buffer, start: number): number {
    let end = start;
    while (this.stops[bytes[end]] === 0) end++;
    this.table.push(start, end, Kind.bare);
    return end;
  }

  private unclosed(sizeBytes: number): number {
    if (this.isLast) throw badFile(`${this.place()}: a quote opens here and never closes. ${QUOTE_ADVICE}`);
    if (sizeBytes > LIMITS.cellBytes) throw tooLarge(this.place(), 'a quoted cell', LIMITS.cellBytes, QUOTE_ADVICE);
    return INCOMPLETE;
  }

  private checkCells(line: number): void {
    const { starts, ends, count } = this.table;
    for (let cell = this.firsts[this.count]; cell < count; cell++) {
      if (ends[cell] - starts[cell] > LIMITS.cellBytes) throw tooLarge(this.place(line), 'a cell', LIMITS.cellBytes);
    }
  }

  private refuseRest(bytes: Buffer, at: number): never {
    if (bytes.includes(this.dialect.delimiter, at)) throw tooLarge(this.place(), 'a row', LIMITS.rowBytes);
    throw tooLarge(this.place(), 'a cell', LIMITS.cellBytes);
  }

  private place(line = this.line): string {
    return `${this.name} line ${line}`;
  }
}
