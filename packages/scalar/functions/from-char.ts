import {
  DATE,
  MONTH_NAMES,
  parseValue,
  SqlState,
  type SqlType,
  TIMESTAMP,
  unsupported,
  type Value,
} from '../../core/index.ts';
import { define, invalidArgument, type Overload, withPattern } from './overload.ts';

type Field = 'year' | 'month' | 'day' | 'hour' | 'minute' | 'second' | 'fraction' | 'half';

/** Each pattern's field, what it matches, and how that is written in an ISO timestamp if not as it stands. */
const PATTERNS: Record<string, readonly [Field, RegExp, ((text: string) => string)?]> = {
  YYYY: ['year', /\d{1,4}/y, (year) => year.padStart(4, '0')],
  YY: ['year', /\d\d/y, (year) => (year < '70' ? '20' : '19') + year],
  MONTH: ['month', new RegExp(MONTH_NAMES.join('|'), 'iy')],
  MON: ['month', new RegExp(MONTH_NAMES.map((name) => name.slice(0, 3)).join('|'), 'iy')],
  MM: ['month', /\d\d?/y],
  DD: ['day', /\d\d?/y],
  HH24: ['hour', /\d\d?/y],
  HH12: ['hour', /1[0-2]|0?[1-9]/y, (hour) => String(Number(hour) % 12)],
  HH: ['hour', /1[0-2]|0?[1-9]/y, (hour) => String(Number(hour) % 12)],
  MI: ['minute', /\d\d?/y],
  SS: ['second', /\d\d?/y],
  MS: ['fraction', /\d{1,3}/y],
  US: ['fraction', /\d{1,6}/y],
  AM: ['half', /[ap]m/iy],
  PM: ['half', /[ap]m/iy],
};
const TOKEN = new RegExp(`"([^"]*)"?|(?:FM)?(${Object.keys(PATTERNS).join('|')})|([a-z])`, 'gi');
const SEPARATORS = /[^\p{L}\p{N}]*/uy;

/** Any run of punctuation and spaces stands for any other. The text may end early, but may not have more. */
function compile(type: SqlType, format: string): (text: string) => Value {
  const steps = Array.from(format.matchAll(TOKEN), ([, literal, pattern, letter]) => {
    if (letter) throw unsupported(`reading a date with the format "${format}"`);
    return pattern ? PATTERNS[pattern.toUpperCase()] : literal.trim();
  });
  return (text) => {
    const read = { year: '0001', month: '1', day: '1', hour: '0', minute: '0', second: '0', fraction: '0', half: '' };
    let at = 0;
    const take = (pattern: RegExp): string | undefined => {
      pattern.lastIndex = at;
      const found = pattern.exec(text)?.[0];
      at += found?.length ?? 0;
      return found;
    };
    const isComplete = steps.every((step) => {
      take(SEPARATORS);
      if (at >= text.length && at > 0) return true;
      if (typeof step === 'string') {
        at += step.length;
        return true;
      }
      const [field, pattern, rewrite = String] = step;
      const found = take(pattern);
      if (found !== undefined) read[field] = rewrite(found);
      return found !== undefined;
    });
    if (!isComplete || (type === TIMESTAMP && text.slice(at).trim() !== '') || /^\d/.test(text.slice(at))) {
      throw invalidArgument(
        `"${text.slice(0, 80)}" does not have the format "${format}"`,
        SqlState.invalidDatetimeFormat,
      );
    }
    const { year, month, day, hour, minute, second, fraction, half } = read;
    return parseValue(type, `${year}-${month}-${day} ${hour}:${minute}:${second}.${fraction}${half}`);
  };
}

export const FROM_CHAR_FUNCTIONS: readonly Overload[] = [
  define(
    'to_date(text, text)',
    DATE,
    withPattern((format) => compile(DATE, format)),
  ),
  define(
    'to_timestamp(text, text)',
    TIMESTAMP,
    withPattern((format) => compile(TIMESTAMP, format)),
  ),
];
