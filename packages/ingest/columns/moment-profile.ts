import type { Cursor } from '../cells/cells.ts';
import { type DateOrder, MomentReader } from '../cells/moment-reader.ts';
import { Doubt } from './doubt.ts';
import type { Sample, Sampler } from './sample.ts';

export interface OpenDate extends Sample {
  readonly separator: string | undefined;
  readonly days: Readonly<Record<DateOrder, number>>;
}

/** The dates and timestamps of one column, under every order of their parts. */
export class MomentProfile {
  /** The first value that is no date in each order, and how many there are. */
  readonly misfits: Partial<Record<DateOrder, Sample>> = {};
  readonly misfitCounts: Record<DateOrder, number> = { dmy: 0, mdy: 0, ymd: 0 };
  /** Such as 01/02/2026. */
  readonly doubt = new Doubt<OpenDate>();
  shortYear: OpenDate | undefined;
  hasTime = false;
  zoned: Sample | undefined;
  unzoned: Sample | undefined;
  rounded: Sample | undefined;
  private readonly reader = new MomentReader();

  /** Returns whether the cell is a date in any order. */
  add(cursor: Cursor, sample: Sampler): boolean {
    const { reader } = this;
    if (!reader.read(cursor)) return false;
    if (reader.separator === undefined ? Number.isNaN(reader.days('ymd')) : !this.addOpen(sample)) return false;
    if (reader.shortYear) this.shortYear ??= this.openDate(sample);
    if (reader.rounded) this.rounded ??= sample();
    if (reader.hasZone) this.zoned ??= sample();
    else if (reader.hasTime) this.unzoned ??= sample();
    this.hasTime ||= reader.hasTime;
    return true;
  }

  /** The order that the column's own values show, if they do. */
  shownOrder(): DateOrder | undefined {
    const { dmy, mdy } = this.misfitCounts;
    if (dmy === 0 && mdy === 0) return undefined;
    return dmy <= mdy ? 'dmy' : 'mdy';
  }

  private addOpen(sample: Sampler): boolean {
    const dmy = this.reader.days('dmy');
    const mdy = this.reader.days('mdy');
    const ymd = this.reader.days('ymd');
    if (Number.isNaN(dmy) && Number.isNaN(mdy) && Number.isNaN(ymd)) return false;
    if (Number.isNaN(dmy)) this.misfit('dmy', sample);
    if (Number.isNaN(mdy)) this.misfit('mdy', sample);
    if (Number.isNaN(ymd)) this.misfit('ymd', sample);
    if (Number.isNaN(dmy) !== Number.isNaN(mdy)) this.doubt.settle();
    if (Math.abs(dmy - mdy) > 0 && this.doubt.isOpen) this.doubt.raise(this.openDate(sample));
    return true;
  }

  private misfit(order: DateOrder, sample: Sampler): void {
    if (this.misfitCounts[order]++ === 0) this.misfits[order] = sample();
  }

  private openDate(sample: Sampler): OpenDate {
    const { reader } = this;
    const days = { dmy: reader.days('dmy'), mdy: reader.days('mdy'), ymd: reader.days('ymd') };
    return { ...sample(), separator: reader.separator, days };
  }
}
