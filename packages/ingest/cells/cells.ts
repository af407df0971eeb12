/** How a cell was written, which limits what it may mean. */
export const Kind = {
  missing: 0,
  /** CSV without quotes, or what someone typed into a sheet. */
  bare: 1,
  /** CSV in quotes: it may be a number, but it is never trimmed, and never NULL in a text column. */
  quoted: 2,
  /** A string in a format that has numbers and booleans of its own. */
  string: 3,
  /** Such a format's number, boolean, date or list, in its standard spelling. */
  native: 4,
} as const;

/** Added to a kind when the cell's bytes hold escapes. */
export const ESCAPED = 8;

/** The cells of many rows, as ranges of one buffer, so that no cell needs a string of its own. */
export class CellTable {
  bytes: Buffer = Buffer.alloc(0);
  starts = new Int32Array(1024);
  ends = new Int32Array(1024);
  kinds = new Uint8Array(1024);
  count = 0;
  readonly unescape: (text: string) => string;

  constructor(undoEscapes: (text: string) => string = (text) => text) {
    this.unescape = undoEscapes;
  }

  push(start: number, end: number, kind: number): void {
    if (this.count === this.kinds.length) this.grow();
    this.set(this.count++, start, end, kind);
  }

  set(cell: number, start: number, end: number, kind: number): void {
    this.starts[cell] = start;
    this.ends[cell] = end;
    this.kinds[cell] = kind;
  }

  text(cell: number, start = this.starts[cell], end = this.ends[cell]): string {
    const text = this.bytes.toString('utf8', start, end);
    return this.kinds[cell] & ESCAPED ? this.unescape(text) : text;
  }

  isBlank(cell: number): boolean {
    for (let at = this.starts[cell]; at < this.ends[cell]; at++) if (this.bytes[at] > 32) return false;
    return true;
  }

  /** Replaces the content with cells that are strings already. */
  fill(texts: readonly string[], kinds: ArrayLike<number>): this {
    this.bytes = Buffer.allocUnsafe(texts.reduce((total, text) => total + Buffer.byteLength(text), 0));
    this.count = 0;
    let at = 0;
    texts.forEach((text, cell) => {
      const start = at;
      if (text) at += this.bytes.write(text, at);
      this.push(start, at, kinds[cell]);
    });
    return this;
  }

  private grow(): void {
    const { starts, ends, kinds } = this;
    this.starts = new Int32Array(kinds.length * 2);
    this.ends = new Int32Array(kinds.length * 2);
    this.kinds = new Uint8Array(kinds.length * 2);
    this.starts.set(starts);
    this.ends.set(ends);
    this.kinds.set(kinds);
  }
}

/** One column of a cell table: row `i` is cell `firsts[i] + offset`. */
export interface Cells {
  readonly form: 'cells';
  readonly length: number;
  readonly table: CellTable;
  readonly firsts: Int32Array;
  readonly offset: number;
}

export function cellColumns(table: CellTable, firsts: Int32Array, width: number): Cells[] {
  return Array.from({ length: width }, (_, offset) => ({
    form: 'cells',
    length: firsts.length,
    table,
    firsts,
    offset,
  }));
}

/** Steps through a column, giving each cell's bytes without the spaces around them. */
export class Cursor {
  readonly bytes: Buffer;
  cell = 0;
  start = 0;
  end = 0;
  kind: number = Kind.missing;
  private readonly cells: Cells;

  constructor(cells: Cells) {
    this.cells = cells;
    this.bytes = cells.table.bytes;
  }

  /** Returns whether the row's cell holds anything. */
  moveTo(row: number): boolean {
    const { table, firsts, offset } = this.cells;
    const { bytes } = this;
    const cell = firsts[row] + offset;
    let start = table.starts[cell];
    let end = table.ends[cell];
    while (start < end && (bytes[start] === 32 || bytes[start] === 9)) start++;
    while (start < end && (bytes[end - 1] === 32 || bytes[end - 1] === 9)) end--;
    this.cell = cell;
    this.start = start;
    this.end = end;
    this.kind = table.kinds[cell] & ~ESCAPED;
    return start < end && this.kind !== Kind.missing;
  }

  text(): string {
    return this.cells.table.text(this.cell, this.start, this.end);
  }

  /** The text if it is short enough to be a word or a date, so that long text is not copied to find out. */
  shortText(): string {
    return this.end - this.start > 80 ? '' : this.text();
  }

  isEscaped(): boolean {
    return (this.cells.table.kinds[this.cell] & ESCAPED) !== 0;
  }
}
