import { LongDecimal, POWERS_OF_TEN } from './long-decimal.ts';

export const POINT = 46;
export const COMMA = 44;
export type DecimalMark = typeof POINT | typeof COMMA;

/** Whole numbers of this many digits are exact in a double. */
export const SAFE_DIGITS = 15;
const MAX_LENGTH = 400;
const SPECIALS: ReadonlyMap<string, number> = new Map([
  ['nan', Number.NaN],
  ...['inf', '+inf', 'infinity', '+infinity'].map((word) => [word, Number.POSITIVE_INFINITY] as const),
  ...['-inf', '-infinity'].map((word) => [word, Number.NEGATIVE_INFINITY] as const),
]);

/** Reads a number from bytes, and holds what it found until the next read. */
export class NumberReader {
  /** The value is the digits over 10^scale. */
  scale = 0;
  /** Without leading zeros. */
  digitCount = 0;
  /** Whether it has a point or a comma, and so depends on the decimal mark. */
  marked = false;
  /** Whether it has a decimal point and nothing that a reader of decimal commas would take for thousands. */
  plainlyPoint = false;
  /** Whether it looks like a code that a number would not keep: 00501, +4712345678, 192.168.100.200. */
  codeLike = false;
  /** Whether it has a currency sign, brackets or a trailing minus. */
  decorated = false;
  hasExponent = false;
  /** NaN or an infinity. */
  special: number | undefined;
  private negative = false;
  /** Exact up to `SAFE_DIGITS`. */
  private digits = 0;
  private bytes: Buffer = Buffer.alloc(0);
  private readonly long = new LongDecimal();
  private digitsStart = 0;
  private digitsEnd = 0;

  read(bytes: Buffer, start: number, end: number, mark: DecimalMark): boolean {
    this.decorated = false;
    this.hasExponent = false;
    this.special = undefined;
    if (end - start > MAX_LENGTH) return false;
    if (this.readPlain(bytes, start, end, mark)) return true;
    return mayBeRespelt(bytes, start, end) && this.readRespelt(bytes.toString('utf8', start, end), mark);
  }

  /** The value times 10^scale, or undefined if that is not whole. A number whenever that is safe. */
  scaled(scale: number): number | bigint | undefined {
    if (this.special !== undefined) return undefined;
    const shift = scale - this.scale;
    if (shift >= 0 && this.digitCount + shift <= SAFE_DIGITS) {
      const value = this.digits * POWERS_OF_TEN[shift];
      return this.negative ? 0 - value : value;
    }
    const digits = BigInt(this.digitText()) * (this.negative ? -1n : 1n);
    const power = 10n ** BigInt(Math.abs(shift));
    if (shift < 0 && digits % power !== 0n) return undefined;
    const value = shift < 0 ? digits / power : digits * power;
    return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }

  /** The nearest double. */
  float(): number {
    if (this.special !== undefined) return this.special;
    const exact = this.digitCount <= SAFE_DIGITS && this.scale >= 0 && this.scale < POWERS_OF_TEN.length;
    let value: number;
    if (exact) value = this.digits / POWERS_OF_TEN[this.scale];
    else value = this.readLong() ? this.long.value : Number(`${this.digitText()}e${-this.scale}`);
    return this.negative ? -value : value;
  }

  /** Whether the nearest double, printed, gives every digit back. */
  survivesAsDouble(): boolean {
    if (this.digitCount <= SAFE_DIGITS && Math.abs(this.scale) < 290) return true;
    if (this.readLong() && Math.abs(this.long.error) < 0.499) return true;
    const value = Math.abs(this.float());
    const written = this.digitText().replace(/^0+|0+$/g, '');
    const printed = (digits?: number): string => value.toExponential(digits).replace(/\.|e.*/g, '');
    return (
      written === '' || printed() === written || (written.length <= 100 && printed(written.length - 1) === written)
    );
  }

  private readLong(): boolean {
    return this.long.read(this.bytes, this.digitsStart, this.digitsEnd, this.scale);
  }

  private digitText(): string {
    return this.bytes.toString('latin1', this.digitsStart, this.digitsEnd).replace(/\D/g, '');
  }

  private readPlain(bytes: Buffer, start: number, end: number, mark: DecimalMark): boolean {
    const sign = bytes[start];
    const first = sign === 45 || sign === 43 ? start + 1 : start;
    this.digits = 0;
    this.digitCount = 0;
    this.scale = 0;
    this.marked = false;
    this.plainlyPoint = false;
    let at = this.readDigits(bytes, first, end);
    let written = at - first;
    this.codeLike = written > 1 && bytes[first] === 48;
    if (at < end && written > 0 && written <= 3 && bytes[first] !== 48) at = this.readGroups(bytes, at, end, mark);
    if (at < end && bytes[at] === mark) {
      const fraction = at + 1;
      at = this.readDigits(bytes, fraction, end);
      if (at === fraction && mark === COMMA) return false;
      this.scale = at - fraction;
      this.marked = true;
      this.plainlyPoint = mark === POINT && this.scale !== 3;
      written += this.scale;
    }
    if (sign === 43 && !this.marked && this.digitCount >= 7) this.codeLike = true;
    this.negative = sign === 45;
    this.bytes = bytes;
    this.digitsStart = first;
    this.digitsEnd = at;
    return written > 0 && (at === end || this.readExponent(bytes, at, end));
  }

  private readDigits(bytes: Buffer, start: number, end: number): number {
    let { digits, digitCount } = this;
    let at = start;
    for (; at < end; at++) {
      const digit = bytes[at] - 48;
      if (digit < 0 || digit > 9) break;
      digits = digits * 10 + digit;
      if (digits !== 0) digitCount++;
    }
    this.digits = digits;
    this.digitCount = digitCount;
    return at;
  }

  /** Reads groups of thousands, or of lakhs: 12,34,567. Returns `start` if they are malformed, which fails the read. */
  private readGroups(bytes: Buffer, start: number, end: number, mark: DecimalMark): number {
    const separator = bytes[start];
    if (separator !== POINT + COMMA - mark && separator !== 32 && separator !== 39) return start;
    let at = start;
    let size = 3;
    let groupCount = 1;
    let octets = separator === POINT && this.digits < 256;
    for (; at < end && bytes[at] === separator; groupCount++) {
      const group = at + 1;
      at = this.readDigits(bytes, group, end);
      size = at - group;
      if (size !== 3 && (size !== 2 || separator !== COMMA)) return start;
      octets &&= this.digits % 1000 < 256;
    }
    this.marked = separator === POINT || separator === COMMA;
    this.codeLike = octets && groupCount === 4 && at === end;
    return size === 3 ? at : start;
  }

  private readExponent(bytes: Buffer, start: number, end: number): boolean {
    if ((bytes[start] | 32) !== 101) return false;
    const exponent = bytes.toString('latin1', start + 1, end);
    if (!/^[+-]?\d{1,3}$/.test(exponent)) return false;
    this.scale -= Number(exponent);
    this.hasExponent = true;
    return true;
  }

  private readRespelt(text: string, mark: DecimalMark): boolean {
    this.special = SPECIALS.get(text.toLowerCase());
    if (this.special !== undefined) {
      this.marked = false;
      this.codeLike = false;
      return true;
    }
    const ascii = text.replaceAll('−', '-').replaceAll('’', "'").replace(/\s/g, ' ').trim();
    const plain = ascii.replace(/ ?\p{Sc} ?/u, '').replace(/^\((.*)\)$|^(.*)-$/, '-$1$2');
    // A currency sign stands before or after the digits, not among them.
    if (plain === '' || /\d ?\p{Sc} ?\d/u.test(ascii)) return false;
    const bytes = Buffer.from(plain);
    this.decorated = plain !== ascii;
    return this.readPlain(bytes, 0, bytes.length, mark);
  }
}

/** False for the usual failures, such as dates and the other decimal mark, which need no string made of them. */
function mayBeRespelt(bytes: Buffer, start: number, end: number): boolean {
  if (bytes[end - 1] === 45) return true;
  for (let at = start; at < end; at++) if (bytes[at] > 58 || (bytes[at] < 44 && bytes[at] !== 32)) return true;
  return false;
}
