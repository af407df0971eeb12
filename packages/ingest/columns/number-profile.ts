import { BIGINT, DOUBLE, exactRange, LIMITS, numericType, type SqlType } from '../../core/index.ts';
import { type Cursor, Kind } from '../cells/cells.ts';
import { COMMA, type DecimalMark, NumberReader, POINT, SAFE_DIGITS } from '../cells/number-reader.ts';
import { Doubt } from './doubt.ts';
import type { Sample, Sampler } from './sample.ts';

/** What an inferred numeric is given, so that larger values can be appended. */
const ROOMY_PRECISION = 18;
/** Long numbers with this many decimals are printed doubles; with fewer they are amounts. */
const FLOAT_SCALE = 10;
const [MIN_BIGINT, MAX_BIGINT] = exactRange(BIGINT);

/** How much room some numbers need. */
class Extent {
  integerDigits = 0;
  scale = 0;
  beyondBigint = false;
  hasSpecial = false;
  fitsDouble = true;

  add(number: NumberReader): void {
    if (number.special !== undefined) {
      this.hasSpecial = true;
      return;
    }
    const { digitCount, scale } = number;
    const integerDigits = digitCount === 0 ? 0 : digitCount - scale;
    if (integerDigits > this.integerDigits) this.integerDigits = integerDigits;
    if (scale > this.scale) this.scale = scale;
    if (this.fitsDouble && !number.survivesAsDouble()) this.fitsDouble = false;
    if (integerDigits > 18 && !this.beyondBigint) {
      const whole = number.scaled(0) ?? 0;
      this.beyondBigint = whole < MIN_BIGINT || whole > MAX_BIGINT;
    }
  }
}

/** The numbers of one column, under both decimal marks. */
export class NumberProfile {
  /** How many values can be read only with a decimal point, or only with a decimal comma. */
  pointCount = 0;
  commaCount = 0;
  firstPoint: Sample | undefined;
  firstComma: Sample | undefined;
  /** Such as 1,234. */
  readonly doubt = new Doubt<Sample>();
  codeLike: Sample | undefined;
  decorated: Sample | undefined;
  withExponent: Sample | undefined;
  special: Sample | undefined;
  specialCount = 0;
  private readonly point = new Extent();
  private readonly comma = new Extent();
  private readonly reader = new NumberReader();

  /** Returns whether the cell is a number under either mark. */
  add(cursor: Cursor, sample: Sampler): boolean {
    const { reader } = this;
    const { bytes, start, end } = cursor;
    const asPoint = reader.read(bytes, start, end, POINT);
    if (asPoint) {
      this.note(this.point, sample);
      if (!reader.marked || cursor.kind === Kind.native) {
        this.comma.add(reader);
        return true;
      }
    }
    const asComma = !(asPoint && reader.plainlyPoint) && reader.read(bytes, start, end, COMMA);
    if (asComma) this.note(this.comma, sample);
    if (asPoint && asComma) {
      if (this.doubt.isOpen) this.doubt.raise(sample());
      return true;
    }
    if (asPoint || asComma) this.doubt.settle();
    if (asPoint && this.pointCount++ === 0) this.firstPoint = sample();
    else if (asComma && this.commaCount++ === 0) this.firstComma = sample();
    return asPoint || asComma;
  }

  /** The mark that the column's own values show, if they do. */
  shownMark(): DecimalMark | undefined {
    if (this.pointCount === 0 && this.commaCount === 0) return undefined;
    return this.pointCount >= this.commaCount ? POINT : COMMA;
  }

  scale(mark: DecimalMark): number {
    return (mark === POINT ? this.point : this.comma).scale;
  }

  /** The type that keeps every digit, if there is one. */
  type(mark: DecimalMark): SqlType | undefined {
    const { integerDigits, scale, beyondBigint, hasSpecial, fitsDouble } = mark === POINT ? this.point : this.comma;
    const precision = integerDigits + scale;
    if (hasSpecial || precision > LIMITS.numericDigits) return fitsDouble ? DOUBLE : undefined;
    if (scale === 0 && !beyondBigint) return BIGINT;
    if (precision > SAFE_DIGITS && scale >= FLOAT_SCALE && fitsDouble) return DOUBLE;
    return numericType(precision <= ROOMY_PRECISION ? ROOMY_PRECISION : LIMITS.numericDigits, scale);
  }

  private note(extent: Extent, sample: Sampler): void {
    const { reader } = this;
    extent.add(reader);
    if (reader.codeLike) this.codeLike ??= sample();
    if (reader.hasExponent) this.withExponent ??= sample();
    if (reader.decorated) this.decorated ??= sample();
    if (reader.special !== undefined && this.specialCount++ === 0) this.special = sample();
  }
}
