import { LIMITS } from '../../core/index.ts';
import { ESCAPED, Kind } from '../cells/cells.ts';

/** Thrown inside a record, whose reader decides what becomes of it. Not an Error: a bad file may have millions. */
export class Malformed {
  readonly at: number;
  readonly expected: string;

  constructor(at: number, expected: string) {
    this.at = at;
    this.expected = expected;
  }
}

/** Bytes of JSON's grammar. */
export const Byte = {
  quote: 34,
  comma: 44,
  colon: 58,
  openList: 91,
  backslash: 92,
  closeList: 93,
  open: 123,
  close: 125,
} as const;

const ESCAPES = Buffer.from('"\\/bfnrt');
/** Python writes the last three. */
const WORDS = ['null', 'true', 'false', 'NaN', 'Infinity', '-Infinity'].map((word) => Buffer.from(word));

/** Checks JSON and finds where its values lie, without converting them, so that numbers keep every digit. */
export class JsonScanner {
  bytes: Buffer = Buffer.alloc(0);
  at = 0;
  /** Of the value last scanned. A string's range is without its quotes. */
  start = 0;
  end = 0;
  kind: number = Kind.missing;

  /** The next byte that is not white space, or -1 at the end of the buffer. */
  peek(): number {
    const { bytes } = this;
    for (; this.at < bytes.length; this.at++) {
      const byte = bytes[this.at];
      if (byte > 32 || (byte !== 32 && byte !== 10 && byte !== 13 && byte !== 9)) return byte;
    }
    return -1;
  }

  /** Steps over the byte if it is next. */
  take(byte: number): boolean {
    if (this.peek() !== byte) return false;
    this.at++;
    return true;
  }

  /** Scans a key and its colon. */
  key(): void {
    if (this.peek() !== Byte.quote) throw new Malformed(this.at, 'a key in double quotes');
    this.string();
    if (!this.take(Byte.colon)) throw new Malformed(this.at, 'a colon');
  }

  /** After an item: whether another follows, or the list or object closes. */
  more(closer: number): boolean {
    if (this.take(Byte.comma)) return true;
    if (this.take(closer)) return false;
    throw new Malformed(this.at, `a comma or ${String.fromCharCode(closer)}`);
  }

  value(depth = 0): void {
    const byte = this.peek();
    const start = this.at;
    if (byte === Byte.quote) {
      this.string();
      return;
    }
    if (byte === Byte.open || byte === Byte.openList) this.nested(byte + 2, depth + 1);
    else if (!this.number()) this.word();
    this.start = start;
    this.end = byte === 110 ? start : this.at;
    this.kind = byte === 110 ? Kind.missing : Kind.native;
  }

  private nested(closer: number, depth: number): void {
    if (depth > LIMITS.nestingDepth) throw new Malformed(this.at, `at most ${LIMITS.nestingDepth} levels of nesting`);
    this.at++;
    if (this.take(closer)) return;
    do {
      if (closer === Byte.close) this.key();
      this.value(depth);
    } while (this.more(closer));
  }

  private string(): void {
    const { bytes } = this;
    let at = this.at + 1;
    this.start = at;
    this.kind = Kind.string;
    for (; at < bytes.length && bytes[at] !== Byte.quote; at++) {
      if (bytes[at] < 32) throw new Malformed(at, 'a closing quote');
      if (bytes[at] !== Byte.backslash) continue;
      this.kind = Kind.string | ESCAPED;
      at++;
      if (at + (bytes[at] === 117 ? 4 : 0) >= bytes.length) throw new Malformed(bytes.length, 'an escape');
      const valid =
        bytes[at] === 117
          ? /^[\da-f]{4}$/i.test(bytes.toString('latin1', at + 1, at + 5))
          : ESCAPES.includes(bytes[at]);
      if (!valid) throw new Malformed(at, 'an escape');
    }
    if (at >= bytes.length) throw new Malformed(at, 'a closing quote');
    this.end = at;
    this.at = at + 1;
  }

  private number(): boolean {
    const { bytes } = this;
    const first = bytes[this.at] === 45 ? this.at + 1 : this.at;
    if (!(bytes[first] >= 48 && bytes[first] <= 57)) return false;
    let at = bytes[first] === 48 ? first + 1 : this.digits(first);
    if (bytes[at] === 46) at = this.digits(at + 1);
    if ((bytes[at] | 32) === 101) at = this.digits(bytes[at + 1] === 43 || bytes[at + 1] === 45 ? at + 2 : at + 1);
    this.at = at;
    return true;
  }

  private digits(start: number): number {
    let at = start;
    while (this.bytes[at] >= 48 && this.bytes[at] <= 57) at++;
    if (at === start) throw new Malformed(at, 'a digit');
    return at;
  }

  private word(): void {
    const { bytes, at } = this;
    for (const word of WORDS) {
      let same = 0;
      while (same < word.length && bytes[at + same] === word[same]) same++;
      if (same === word.length) {
        this.at += same;
        return;
      }
      if (at + same >= bytes.length) throw new Malformed(bytes.length, 'a value');
    }
    throw new Malformed(at, 'a value');
  }
}
