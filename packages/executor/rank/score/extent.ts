import type { Grid } from './grid.ts';
import { type Arithmetic, isExtreme, type Score, type SimpleTerm } from './score.ts';

/** The first pass reads about five slices of the term that varies most. */
const FIRST_UNITS = { linear: 24, absolute: 24, square: 384 } as const;

/** The double's are narrower than they might be, which leaves room for the bounds' own arithmetic. */
const FLOAT_LIMITS = {
  double: { roundoff: 2 ** -53, least: 2 ** -900, greatest: 2 ** 900 },
  real: { roundoff: 2 ** -24, least: 2 ** -149, greatest: 2 ** 127 },
} as const;

/** What a segment's ranges say of a score, before any slice is read. */
export class Extent {
  /** No row scores less. */
  readonly floor: number;
  /** Covers all rounding between a bound and the value that the row path computes: twice the standard forward bound. */
  margin = 0;
  /** The score, with every part of it counted as positive, is no more. */
  size = 0;
  /** Whether no step can overflow. */
  readonly isSound: boolean;
  /** Whether every computed value is a whole number. */
  whole: boolean;
  /** A unit to start from: the step of the term that varies most, times a power of two. */
  firstUnit = 0;
  /** How many halvings of the unit read one more slice of that term. */
  halvingsPerSlice = 1;
  /** The least that one code of any term weighs. */
  leastStep = Infinity;
  termCount = 0;
  sliceCount = 0;
  private widestUnit = 0;
  private largest = 1;
  private readonly roundoff: number;

  constructor(score: Score<Grid>, { roundings, gain, singlePrecision, whole }: Arithmetic) {
    const { roundoff, least, greatest } = FLOAT_LIMITS[singlePrecision ? 'real' : 'double'];
    // Building a bound takes more roundings, in doubles, but their number does not grow with the number of terms.
    this.roundoff = 2 * (roundings * roundoff + 64 * FLOAT_LIMITS.double.roundoff);
    this.whole = whole;
    this.floor = this.floorOf(score);
    const underflow = least * roundings * 2 * this.largest * gain ** 3;
    this.margin += this.size * this.roundoff + underflow;
    this.isSound = Math.max(this.size, this.largest * gain) * gain < greatest && this.margin < greatest;
  }

  private floorOf({ constant, spread, terms }: Score<Grid>): number {
    let floor = constant;
    this.size += spread;
    for (const term of terms) {
      // Either may be the one part that is not NULL.
      floor += isExtreme(term) ? Math.min(...term.parts.map((part) => this.floorOf(part))) : this.floorOfTerm(term);
    }
    return floor;
  }

  private floorOfTerm(term: SimpleTerm<Grid>): number {
    const { shape, weight, centre, source } = term;
    const low = source.origin - centre;
    const high = low + source.step * source.top;
    const [nearest, farthest] = [Math.max(0, low, -high), Math.max(-low, high)];
    this.account(term, nearest, farthest);
    if (shape === 'linear') return weight * (weight > 0 ? low : high);
    const distance = weight > 0 ? nearest : farthest;
    return weight * (shape === 'square' ? distance * distance : distance);
  }

  private account({ shape, weight, spread, source }: SimpleTerm<Grid>, nearest: number, farthest: number): void {
    const squared = shape === 'square';
    // The slices may spell codes up to twice the greatest.
    const span = 2 * source.step * (source.top + 1);
    const largest = Math.abs(source.origin) + span + spread;
    const slope =
      Math.abs(weight) * (squared ? 2 * (farthest + span + (this.roundoff + source.roundoff) * largest) : 1);
    this.size += slope * largest;
    this.margin += slope * largest * source.roundoff;
    this.largest = Math.max(this.largest, largest);
    this.whole &&= source.whole;
    this.termCount++;
    this.sliceCount += source.codes.sliceCount;
    if (weight === 0 || source.codes.sliceCount === 0) return;

    const step = Math.abs(weight) * (squared ? source.step * source.step : source.step);
    const variation = squared ? Math.abs(weight) * (farthest * farthest - nearest * nearest) : step * source.top;
    this.leastStep = Math.min(this.leastStep, step);
    const unit = variation / FIRST_UNITS[shape];
    if (unit <= this.widestUnit) return;
    this.widestUnit = unit;
    this.firstUnit = step * 2 ** Math.round(Math.log2(unit / step));
    this.halvingsPerSlice = squared ? 2 : 1;
  }
}
