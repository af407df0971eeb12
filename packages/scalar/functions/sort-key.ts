/** Sort keys written as text that sorts the same way, for an aggregate that can only sort its own operand. */
import { type Interval, intervalSpan, type Value } from '../../core/index.ts';
import { define, type Overload, perRowWithNulls } from './overload.ts';

const DIGITS = '0123456789abcdef';
/** Past any exact value, so that adding it leaves a positive number of one width. */
const OFFSET = 3n << 128n;
const float = new DataView(new ArrayBuffer(8));

function floatBits(value: number): bigint {
  if (Number.isNaN(value)) return 1n << 63n;
  float.setFloat64(0, Math.abs(value));
  return value < 0 ? -float.getBigUint64(0) : float.getBigUint64(0);
}

function hexOf(value: NonNullable<Value>): string {
  if (typeof value === 'string') return Buffer.from(value).toString('hex');
  if (typeof value === 'number') return hexOf(floatBits(value));
  return (OFFSET + (typeof value === 'object' ? intervalSpan(value as Interval) : BigInt(value))).toString(16);
}

/** `!` sorts before every digit and `~` after, which places NULL, and a text that another begins with. */
function keyOf(value: Value, descending: Value, nullsFirst: Value): string {
  if (value === null) return nullsFirst ? '!' : '~';
  const hex = hexOf(value);
  return descending ? `=${hex.replace(/./g, (digit) => DIGITS[15 - DIGITS.indexOf(digit)])}~` : `=${hex}!`;
}

/** The operands are the text, and then for each key its value, whether it descends, and whether NULL comes first. */
function behindSortKey(text: Value, ...keys: Value[]): Value {
  let key = '';
  for (let at = 0; at < keys.length; at += 3) key += keyOf(keys[at], keys[at + 1], keys[at + 2]);
  return text === null ? null : `${key} ${text}`;
}

export const SORT_KEY_FUNCTIONS: readonly Overload[] = [
  define('behind sort key(text, any...)', null, perRowWithNulls(behindSortKey)),
];
