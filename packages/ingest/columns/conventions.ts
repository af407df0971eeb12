import { formatDate, SlicebaseError, SqlState } from '../../core/index.ts';
import { type DateOrder, dateOrderOf } from '../cells/moment-reader.ts';
import { COMMA, type DecimalMark, POINT } from '../cells/number-reader.ts';
import { typeFlag } from '../messages.ts';
import type { ReadContext } from '../source.ts';
import type { ColumnProfile, Family } from './column-profile.ts';
import type { MomentProfile } from './moment-profile.ts';
import type { NumberProfile } from './number-profile.ts';
import { about } from './sample.ts';

const ORDER_NAMES: Readonly<Record<DateOrder, string>> = { dmy: 'day first', mdy: 'month first', ymd: 'year first' };

/** Settles each column's decimal mark and date order: by flag, by its own values, or by those of the other columns. */
export class Conventions {
  private readonly context: ReadContext;
  private readonly commonMark: DecimalMark | undefined;
  private readonly commonOrder: DateOrder | undefined;

  constructor(profiles: readonly ColumnProfile[], context: ReadContext) {
    this.context = context;
    const only = (family: Family): ColumnProfile[] =>
      profiles.filter(
        (profile) =>
          profile
            .tallies()
            .map((tally) => tally.family)
            .join() === family,
      );
    const amounts = only('number').filter(({ numbers }) => !numbers.codeLike);
    this.commonMark = unanimous(amounts.map(({ numbers }) => numbers.shownMark()));
    const dates = only('date').filter(({ moments }) => !moments.shortYear || moments.shortYear.separator === '/');
    this.commonOrder = unanimous(dates.map(({ moments }) => moments.shownOrder()));
  }

  decimalMark(column: string, numbers: NumberProfile): DecimalMark {
    const { options, notices } = this.context;
    if (options.decimal) return options.decimal === 'point' ? POINT : COMMA;
    const ambiguous = numbers.doubt.sample;
    const shown = numbers.shownMark();
    if (!ambiguous) return shown ?? POINT;

    // Three decimals after a point are everyday, except among those who write semicolons because commas are taken.
    const hasPoint = ambiguous.text.includes('.');
    const mark = shown ?? this.commonMark ?? (hasPoint && ambiguous.delimiter !== ';' ? POINT : undefined);
    const [whole, fraction] = [ambiguous.text.replace(/[.,]/, ''), ambiguous.text.replace(',', '.')];
    const [asPoint, asComma] = hasPoint ? [fraction, whole] : [whole, fraction];
    const choice = `${about(column, ambiguous)} is ${asPoint} with --decimal point, and ${asComma} with --decimal comma.`;
    if (mark === undefined)
      throw new SlicebaseError(SqlState.invalidTextRepresentation, `${choice} Say which is meant.`);
    const usual =
      hasPoint &&
      mark === POINT &&
      (this.commonMark === POINT || ambiguous.delimiter === ',' || ambiguous.delimiter === '|');
    if (!usual) notices.add(`${choice} It was read as ${mark === POINT ? asPoint : asComma}.`);
    return mark;
  }

  dateOrder(column: string, moments: MomentProfile): DateOrder {
    const { options, notices } = this.context;
    if (options.dateFormat !== undefined) return dateOrderOf(options.dateFormat);
    const ambiguous = moments.doubt.sample;
    const shown = moments.shownOrder();
    if (!ambiguous) return shown ?? 'dmy';

    const readings = (['dmy', 'mdy'] as const).map(
      (order) => `${formatDate(ambiguous.days[order])} (${ORDER_NAMES[order]}, --date-format ${order})`,
    );
    const choice = `${about(column, ambiguous)} may be ${readings.join(' or ')}.`;
    const order = shown ?? this.commonOrder;
    if (order === undefined) {
      const advice = `Say which is meant, or keep the text with ${typeFlag(column, 'text')}.`;
      throw new SlicebaseError(SqlState.invalidDatetimeFormat, `${choice} ${advice}`);
    }
    notices.add(
      `${choice} It was read ${ORDER_NAMES[order]}, like the dates of the other ${shown ? 'files' : 'columns'}.`,
    );
    return order;
  }
}

function unanimous<T>(votes: readonly (T | undefined)[]): T | undefined {
  const cast = new Set(votes.filter((vote) => vote !== undefined));
  return cast.size === 1 ? [...cast][0] : undefined;
}
