import type { SqlType } from '../data/types.ts';
import type { Interval, Value } from '../data/value.ts';
import { formatDate, formatTimestamp } from './datetime-text.ts';
import { formatDecimal } from './decimal.ts';
import { formatFloat } from './float-text.ts';
import { formatInterval } from './interval-text.ts';
import { formatTextArray, formatVector } from './list-text.ts';

/** The value as PostgreSQL prints it. NULL, which has no text of its own, is given as `NULL` for use in messages. */
export function formatValue(type: SqlType, value: Value): string {
  if (value === null) return 'NULL';
  switch (type.kind) {
    case 'boolean':
      return value ? 't' : 'f';
    case 'smallint':
    case 'integer':
    case 'bigint':
    case 'text':
      return String(value);
    case 'numeric': {
      const text = formatDecimal(value as bigint, type.scale);
      return type.unconstrained && type.scale > 0 ? text.replace(/\.?0*$/, '') : text;
    }
    case 'real':
    case 'double':
      return formatFloat(value as number, type.kind === 'real');
    case 'date':
      return formatDate(Number(value));
    case 'timestamp':
      return formatTimestamp(value as bigint);
    case 'interval':
      return formatInterval(value as Interval);
    case 'text[]':
      return formatTextArray(value as readonly string[]);
    case 'vector':
      return formatVector(value as Float32Array);
  }
}

/** The value as a result shows it to people, who get booleans spelt out. */
export function cellText(type: SqlType, value: NonNullable<Value>): string {
  return typeof value === 'boolean' ? String(value) : formatValue(type, value);
}
