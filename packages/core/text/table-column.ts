/** What a column's definition asks of the values written to it, and how the definition is shown. */
import type { SizeLimit, TableColumn } from '../contracts/table.ts';
import { typeName } from '../data/types.ts';
import type { Value } from '../data/value.ts';
import { SlicebaseError, SqlState } from '../errors.ts';
import { MICROS_PER_DAY } from './calendar.ts';
import { checkRange, divideFlooring, pow10 } from './decimal.ts';
import { formatValue } from './format-value.ts';
import { quoted } from './invalid-text.ts';

/** A timestamp's digits after the second. */
export const SECOND_PLACES = 6;

export function declaredTypeName({ type, sizeLimit }: Pick<TableColumn, 'type' | 'sizeLimit'>): string {
  return sizeLimit ? `${sizeLimit.kind}(${sizeLimit.size})` : typeName(type);
}

export function defaultText({ type, defaultValue, defaultsToNow }: TableColumn): string | null {
  if (defaultsToNow) return type.kind === 'date' ? 'CURRENT_DATE' : 'now()';
  return defaultValue === null ? null : formatValue(type, defaultValue);
}

/** What a write that began at the timestamp `now` stores in a column that it omits. */
export function defaultAt({ type, defaultValue, defaultsToNow }: TableColumn, now: bigint): Value {
  if (!defaultsToNow) return defaultValue;
  return type.kind === 'date' ? now / MICROS_PER_DAY : now;
}

/** Text as the column holds it, or undefined if it is too long. Spaces past the limit are cut, and `char` keeps none. */
export function fitText({ kind, size }: SizeLimit, text: string): string | undefined {
  if (text.length <= size && (kind === 'varchar' || !text.endsWith(' '))) return text;
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  const body = text.slice(0, end);
  const room = end > 2 * size ? -1 : size - [...body].length;
  if (room < 0) return undefined;
  return kind === 'char' ? body : text.slice(0, end + room);
}

/** The value as the column holds it. A timestamp is rounded, halves upwards; text that is too long is refused. */
export function fitSize(column: TableColumn, value: Value): Value {
  const { name, type, sizeLimit } = column;
  if (!sizeLimit || value === null) return value;
  if (typeof value === 'bigint') {
    const step = pow10(SECOND_PLACES - sizeLimit.size);
    return checkRange(type, divideFlooring(value + step / 2n, step) * step);
  }
  const fitted = fitText(sizeLimit, value as string);
  if (fitted !== undefined) return fitted;
  const message = `value too long for type ${declaredTypeName(column)} in column "${name}": ${quoted(value as string)}`;
  throw new SlicebaseError(SqlState.stringDataRightTruncation, message);
}
