import { LIMITS, SqlState } from '../../core/index.ts';
import { CellTable, cellColumns, Kind } from '../cells/cells.ts';
import { skippedLines } from '../grid/skipped-lines.ts';
import { badFile, shown, tooLarge } from '../messages.ts';
import type { BadRow, Piece, ReadContext } from '../source.ts';
import { Byte, JsonScanner, Malformed } from './scanner.ts';

/** Objects may each have a few of thousands of keys, so a piece is bounded in cells, not only in bytes. */
const PIECE_CELLS = 2 ** 20;

interface Row {
  readonly line: number;
  readonly start: number;
  readonly end: number;
  /** Its keys and values are these cells of the members, up to the next. */
  readonly firstMember: number;
  readonly endMember: number;
}

const A_ROW = 'a JSON object, since each row is one';

const undoEscapes = (text: string): string => JSON.parse(`"${text}"`);

/** Splits JSON into rows, a buffer at a time. The rows of one scan last until the next. */
export class JsonRows {
  rowCount = 0;
  /** A key whose value is an array of objects, as in `{"data": [{...}]}`. */
  wrapperKey: string | undefined;
  /** Whether the first row has only objects and arrays, as a table written column by column has. */
  isAllNested = false;
  private readonly name: string;
  private readonly skipped: (line: number) => boolean;
  private readonly positionOf: (key: string, line: number) => number;
  private readonly scanner = new JsonScanner();
  /** Keys and values, alternately. */
  private readonly members = new CellTable(undoEscapes);
  private readonly cells = new CellTable(undoEscapes);
  /** The column of each value among the members. */
  private columns: number[] = [];
  /** Objects mostly repeat the keys of the one before, which spares making strings of them. */
  private readonly lastKeys: { bytes: Buffer; position: number }[] = [];
  private rows: Row[] = [];
  private badRows: BadRow[] = [];
  private state: 'outside' | 'item' | 'separator' = 'outside';
  private line = 1;
  private countedTo = 0;

  constructor(name: string, { options }: ReadContext, positionOf: (key: string, line: number) => number) {
    this.name = name;
    this.skipped = skippedLines(options.skip);
    this.positionOf = positionOf;
  }

  /** Scans the whole rows at the start of `bytes`, and returns the bytes that are left over. */
  scan(bytes: Buffer, isLast: boolean): Buffer {
    const { scanner, members } = this;
    scanner.bytes = members.bytes = this.cells.bytes = bytes;
    scanner.at = members.count = this.countedTo = 0;
    [this.rows, this.badRows, this.columns] = [[], [], []];
    while (scanner.peek() >= 0 && this.step(isLast));
    // A last CR may be half of a CRLF.
    const end = !isLast && scanner.at === bytes.length && bytes.at(-1) === 13 ? scanner.at - 1 : scanner.at;
    const place = `${this.name} line ${this.lineAt(end)}`;
    if (bytes.length - end > LIMITS.rowBytes) throw tooLarge(place, 'a row', LIMITS.rowBytes);
    if (isLast && this.state !== 'outside')
      throw badFile(`${place}: the file ends inside an array; it may be cut short.`);
    return bytes.subarray(end);
  }

  *pieces(width: number, fraction: number): Iterable<Piece> {
    const { members, cells } = this;
    const pieceRows = Math.ceil(PIECE_CELLS / Math.max(width, 1));
    for (let first = 0; first === 0 || first < this.rows.length; first += pieceRows) {
      const rows = this.rows.slice(first, first + pieceRows);
      for (cells.count = 0; cells.count < rows.length * width; ) cells.push(0, 0, Kind.missing);
      rows.forEach(({ firstMember, endMember }, row) => {
        for (let value = firstMember + 1; value < endMember; value += 2) {
          cells.set(
            row * width + this.columns[value >> 1],
            members.starts[value],
            members.ends[value],
            members.kinds[value],
          );
        }
      });
      yield {
        rowCount: rows.length,
        columns: cellColumns(
          cells,
          Int32Array.from(rows, (_, row) => row * width),
          width,
        ),
        badRows: first === 0 ? this.badRows : [],
        fraction,
        lineOf: (row) => rows[row].line,
        textOf: (row) => cells.bytes.toString('utf8', rows[row].start, rows[row].end),
      };
    }
  }

  /** Reads a row, or the punctuation around one. Returns false if that needs more bytes. */
  private step(isLast: boolean): boolean {
    const { scanner, state } = this;
    const start = scanner.at;
    const firstMember = this.members.count;
    try {
      if (state === 'separator') this.state = scanner.more(Byte.closeList) ? 'item' : 'outside';
      else if (state === 'item' && scanner.take(Byte.closeList)) this.state = 'outside';
      else if (state === 'outside' && this.rowCount === 0 && scanner.take(Byte.openList)) this.state = 'item';
      else this.readRow(start, firstMember);
      return true;
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.members.count = firstMember;
      scanner.at = start;
      return (isLast || error.at < scanner.bytes.length) && this.passOver(start, error, isLast);
    }
  }

  private readRow(start: number, firstMember: number): void {
    const { scanner, members } = this;
    if (!scanner.take(Byte.open)) throw new Malformed(start, A_ROW);
    for (let more = !scanner.take(Byte.close); more; more = scanner.more(Byte.close)) {
      scanner.key();
      members.push(scanner.start, scanner.end, scanner.kind);
      scanner.value();
      members.push(scanner.start, scanner.end, scanner.kind);
      if (scanner.end - scanner.start > LIMITS.cellBytes)
        throw tooLarge(`${this.name} line ${this.lineAt(start)}`, 'a value', LIMITS.cellBytes);
    }
    const row = { line: this.lineAt(start), start, end: scanner.at, firstMember, endMember: members.count };
    if (this.state === 'item') this.state = 'separator';
    if (this.skipped(row.line)) return;
    const repeated = this.assignColumns(row);
    if (repeated === undefined) this.rows.push(row);
    else this.reject(start, row.end, `the key ${shown(repeated)} appears twice`);
    if (this.rowCount++ === 0) this.noteShape(row);
  }

  /** Returns a key that the row repeats, if any. */
  private assignColumns({ firstMember, endMember, line }: Row): string | undefined {
    const { members, lastKeys, columns } = this;
    let ascending = true;
    for (let key = firstMember, index = 0; key < endMember; key += 2, index++) {
      const [start, end] = [members.starts[key], members.ends[key]];
      if (!lastKeys[index] || !spells(lastKeys[index].bytes, members.bytes, start, end)) {
        lastKeys[index] = {
          bytes: Buffer.from(members.bytes.subarray(start, end)),
          position: this.positionOf(members.text(key), line),
        };
      }
      columns[key >> 1] = lastKeys[index].position;
      if (index > 0 && lastKeys[index].position <= lastKeys[index - 1].position) ascending = false;
    }
    const seen = ascending ? undefined : new Set<number>();
    for (let key = firstMember; seen && key < endMember; key += 2) {
      if (seen.size === seen.add(columns[key >> 1]).size) return members.text(key);
    }
    return undefined;
  }

  private noteShape({ firstMember, endMember }: Row): void {
    const { members } = this;
    this.isAllNested = endMember > firstMember;
    for (let key = firstMember; key < endMember; key += 2) {
      const value = members.kinds[key + 1] === Kind.native ? members.text(key + 1) : '';
      if (/^\[\s*\{/.test(value)) this.wrapperKey ??= members.text(key);
      this.isAllNested &&= /^[[{]/.test(value);
    }
  }

  /** In JSON Lines, reading resumes at the next line. In an array, nothing says where the next row starts. */
  private passOver(start: number, { at, expected }: Malformed, isLast: boolean): boolean {
    const { bytes } = this.scanner;
    const found = at < bytes.length ? shown(bytes.toString('utf8', at, at + 20)) : 'the end of the file';
    const reason = `${expected === A_ROW ? '' : 'this is not valid JSON: '}expected ${expected}, but found ${found}`;
    if (this.state !== 'outside') throw badFile(`${this.name} line ${this.lineAt(at)}: ${reason}.`);
    let end = start;
    while (end < bytes.length && bytes[end] !== 10 && bytes[end] !== 13) end++;
    if (end === bytes.length && !isLast) return false;
    if (!this.skipped(this.lineAt(start))) this.reject(start, end, reason);
    this.scanner.at = end;
    return true;
  }

  private reject(start: number, end: number, reason: string): void {
    const text = this.scanner.bytes.toString('utf8', start, end);
    this.badRows.push({ line: this.lineAt(start), code: SqlState.badFileFormat, reason, text });
  }

  /** Offsets must come in order. */
  private lineAt(offset: number): number {
    const { bytes } = this.scanner;
    let { line } = this;
    for (let at = this.countedTo; at < offset; at++) {
      if (bytes[at] <= 13 && (bytes[at] === 10 || (bytes[at] === 13 && bytes[at + 1] !== 10))) line++;
    }
    this.countedTo = Math.max(offset, this.countedTo);
    this.line = line;
    return line;
  }
}

function spells(word: Buffer, bytes: Buffer, start: number, end: number): boolean {
  if (word.length !== end - start) return false;
  for (let at = 0; at < word.length; at++) if (word[at] !== bytes[start + at]) return false;
  return true;
}
