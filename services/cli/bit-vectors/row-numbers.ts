import { Bitmap } from '../../../packages/bitmap/index.ts';
import { SlicebaseError, SqlState } from '../../../packages/core/index.ts';

const BATCH_ROWS = 2 ** 20;
const [ZERO, LINE_FEED, RETURN] = Buffer.from('0\n\r');
const SEPARATORS = new Set(Buffer.from(' \t\r\n,'));
const BYTE_ORDER_MARK = Buffer.from('\ufeff');

/** Reads row numbers from text that comes in pieces, holding no more than a batch of them beside the result. */
export class RowNumberReader {
  private readonly batch = new Uint32Array(BATCH_ROWS);
  private length = 0;
  private bitmap = Bitmap.EMPTY;
  /** The number being read, or -1 between numbers. */
  private row = -1;
  private line = 1;
  private previous: number | undefined;

  constructor(private readonly source: string) {}

  add(bytes: Uint8Array): void {
    const hasMark = this.previous === undefined && BYTE_ORDER_MARK.equals(bytes.subarray(0, 3));
    for (let at = hasMark ? 3 : 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte >= ZERO && byte <= ZERO + 9) {
        this.row = Math.max(0, this.row) * 10 + byte - ZERO;
        if (this.row >= 2 ** 32) throw this.error('a row number must be below 4294967296');
      } else if (SEPARATORS.has(byte)) {
        this.endNumber();
        if (byte === RETURN || (byte === LINE_FEED && this.previous !== RETURN)) this.line++;
      } else {
        const shown = byte > 32 && byte < 127 ? `"${String.fromCharCode(byte)}"` : `byte ${byte}`;
        throw this.error(`${shown} is not part of a row number. Give whole numbers, or portable Roaring`);
      }
      this.previous = byte;
    }
  }

  finish(): Bitmap {
    this.endNumber();
    this.flush();
    return this.bitmap;
  }

  private endNumber(): void {
    if (this.row < 0) return;
    this.batch[this.length++] = this.row;
    this.row = -1;
    if (this.length === BATCH_ROWS) this.flush();
  }

  private flush(): void {
    this.bitmap = this.bitmap.or(Bitmap.fromRows(this.batch.subarray(0, this.length)));
    this.length = 0;
  }

  private error(reason: string): SlicebaseError {
    return new SlicebaseError(SqlState.invalidTextRepresentation, `${this.source} line ${this.line}: ${reason}`);
  }
}
