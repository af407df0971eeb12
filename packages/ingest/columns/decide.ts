import {
  BOOLEAN,
  DATE,
  formatDate,
  isFloat,
  LIMITS,
  type SqlType,
  scaleOf,
  TEXT,
  TIMESTAMP,
  typeName,
} from '../../core/index.ts';
import type { DateOrder } from '../cells/moment-reader.ts';
import { type DecimalMark, POINT } from '../cells/number-reader.ts';
import { shown, typeFlag } from '../messages.ts';
import type { ReadContext } from '../source.ts';
import type { ColumnProfile, Tally } from './column-profile.ts';
import type { Conventions } from './conventions.ts';
import { about, type Sample } from './sample.ts';

/** A column's type, and the conventions by which its text is read. */
export interface Reading {
  readonly type: SqlType;
  readonly mark?: DecimalMark;
  readonly order?: DateOrder;
}

/** Decides how to read one column from its profile. It infers text, and says why, wherever a type would lose something. */
export class Decider {
  private readonly name: string;
  private readonly profile: ColumnProfile;
  private readonly conventions: Conventions;
  private readonly context: ReadContext;

  constructor(name: string, profile: ColumnProfile, conventions: Conventions, context: ReadContext) {
    this.name = name;
    this.profile = profile;
    this.conventions = conventions;
    this.context = context;
  }

  /** `adjustable` lets a bare `numeric` take more decimals than it has by default. */
  declared(type: SqlType, adjustable: boolean): Reading {
    if (type.kind === 'date' || type.kind === 'timestamp') return this.moments(type);
    const mark = this.conventions.decimalMark(this.name, this.profile.numbers);
    if (type.kind !== 'numeric' || !type.unconstrained || !adjustable) return { type, mark };
    const scale = Math.min(Math.max(type.scale, this.profile.numbers.scale(mark)), LIMITS.numericDigits);
    return { type: { ...type, scale }, mark };
  }

  inferred(): Reading {
    const [main, stray] = this.profile.tallies();
    if (!main) this.context.notices.add(`Column ${shown(this.name)} has no values that show a type, so it is text.`);
    if (!main || main.family === 'text') return { type: TEXT };
    const written = main.stringCount === main.count;
    if (written && (main.family === 'number' || main.family === 'boolean'))
      return stray ? { type: TEXT } : this.strings(main);
    if (stray) return this.nearMiss(main, stray);
    if (main.family === 'number') return this.number(main);
    if (main.family === 'date') return this.moment();
    return main.family === 'boolean' ? this.boolean() : this.list();
  }

  private strings({ family, first }: Tally): Reading {
    if (!first || this.profile.numbers.codeLike || (family === 'boolean' && this.boolean().type === TEXT))
      return { type: TEXT };
    const advice = `${typeFlag(this.name, family === 'number' ? 'numeric' : family)} reads it as a ${family}.`;
    return this.keptAsText(first, 'is written as a string', advice);
  }

  private nearMiss({ family }: Tally, { first }: Tally): Reading {
    if (!first || family === 'list' || (family === 'number' && this.profile.numbers.codeLike)) return { type: TEXT };
    if (family === 'boolean' && this.boolean().type === TEXT) return { type: TEXT };
    const type =
      family === 'number' ? 'numeric' : family === 'date' && this.profile.moments.hasTime ? 'timestamp' : family;
    const advice = `use ${typeFlag(this.name, type)} with --rejects FILE, or name the value with --null or its line with --skip`;
    return this.keptAsText(first, `is not a ${family} like the others`, `To leave it out, ${advice}.`);
  }

  private number({ count, first }: Tally): Reading {
    const { numbers } = this.profile;
    if (numbers.codeLike || numbers.specialCount === count || !first) return { type: TEXT };
    const asNumbers = `${typeFlag(this.name, 'numeric')} reads the numbers.`;
    if (numbers.decorated) return this.keptAsText(numbers.decorated, 'has more than digits and a sign', asNumbers);
    const mark = this.conventions.decimalMark(this.name, numbers);
    const misfit = mark === POINT ? numbers.firstComma : numbers.firstPoint;
    if (misfit) {
      const advice = `To leave out such rows, use --decimal and ${typeFlag(this.name, 'numeric')} with --rejects FILE.`;
      return this.keptAsText(misfit, `is not a number with a decimal ${mark === POINT ? 'point' : 'comma'}`, advice);
    }
    const type = numbers.type(mark);
    if (!type) {
      const advice = `${typeFlag(this.name, 'float')} rounds them.`;
      return this.keptAsText(first, 'is among numbers whose digits no type can all keep', advice);
    }
    if (numbers.firstComma?.delimiter === ',' && !this.context.options.decimal) {
      const advice = `If such values are lists, use ${typeFlag(this.name, 'text')}.`;
      this.context.notices.add(
        `${about(this.name, numbers.firstComma)} was read as one number, with a decimal comma. ${advice}`,
      );
    }
    // Among whole numbers it may be a code, such as 12E4, or an id that a spreadsheet has cut short.
    if (numbers.withExponent && !isFloat(type) && scaleOf(type) === 0) {
      const advice = `If such values are codes, use ${typeFlag(this.name, 'text')}.`;
      this.context.notices.add(
        `${about(this.name, numbers.withExponent)} was read as a number with an exponent. ${advice}`,
      );
    }
    if (numbers.special) {
      const advice = `To make it NULL instead, use --null=${numbers.special.text}.`;
      this.context.notices.add(`${about(this.name, numbers.special)} makes the column double precision. ${advice}`);
    }
    return { type, mark };
  }

  private moment(): Reading {
    const { shortYear, rounded, zoned, unzoned, hasTime, misfits } = this.profile.moments;
    const asTimestamps = typeFlag(this.name, 'timestamp');
    // Versions and sort codes look the same: 10.11.12, 20-10-05.
    if (shortYear?.separator && shortYear.separator !== '/' && !hasTime && !this.context.options.dateFormat) {
      return this.keptAsText(shortYear, 'may or may not be a date', 'If it is, give its order with --date-format.');
    }
    if (rounded) return this.keptAsText(rounded, 'is finer than a microsecond', `${asTimestamps} rounds it.`);
    if (zoned && unzoned) {
      return this.keptAsText(
        unzoned,
        `has no time zone, unlike ${shown(zoned.text)}`,
        `${asTimestamps} takes it for UTC.`,
      );
    }
    const order = this.conventions.dateOrder(this.name, this.profile.moments);
    const misfit = misfits[order];
    if (!misfit) return this.moments(hasTime ? TIMESTAMP : DATE);
    const advice = `To leave out such rows, use --date-format and ${typeFlag(this.name, hasTime ? 'timestamp' : 'date')} with --rejects FILE.`;
    return this.keptAsText(misfit, `is not a date in the order ${order}`, advice);
  }

  private moments(type: SqlType): Reading {
    const { shortYear, zoned, unzoned, rounded } = this.profile.moments;
    const { notices } = this.context;
    const order = this.conventions.dateOrder(this.name, this.profile.moments);
    if (shortYear && !Number.isNaN(shortYear.days[order])) {
      const advice = shortYear.separator ? ' --date-format sets the order of the parts.' : '';
      const reading = `was read as ${formatDate(shortYear.days[order])}; two-digit years run from 1969 to 2068.`;
      notices.add(`${about(this.name, shortYear)} ${reading}${advice}`);
    }
    if (zoned) notices.add(`${about(this.name, zoned)} has a time zone. The column holds such times in UTC.`);
    if (zoned && unzoned) notices.add(`${about(this.name, unzoned)} has no time zone, and was taken for UTC.`);
    if (rounded) notices.add(`${about(this.name, rounded)} and its like were rounded to microseconds.`);
    return { type, order };
  }

  /** A column of only F, or only NO, is more likely a sex or a country. */
  private boolean(): Reading {
    const words = [...this.profile.booleans];
    const [{ pair }] = words;
    return {
      type: words.every((word) => word.pair === pair) && (pair === 'true' || words.length === 2) ? BOOLEAN : TEXT,
    };
  }

  private list(): Reading {
    const { lists } = this.profile;
    const type = lists.type();
    if (type) return { type };
    const vector = lists.vectorType();
    const reason = vector
      ? `a vector's 32-bit floats would not keep every digit. ${typeFlag(this.name, typeName(vector))} rounds them.`
      : 'its lists are neither all text nor all numbers of one length.';
    this.context.notices.add(`Column ${shown(this.name)} is kept as JSON text, because ${reason}`);
    return { type: TEXT };
  }

  private keptAsText(sample: Sample, reason: string, advice: string): Reading {
    this.context.notices.add(`${about(this.name, sample)} ${reason}, so the column is text. ${advice}`);
    return { type: TEXT };
  }
}
