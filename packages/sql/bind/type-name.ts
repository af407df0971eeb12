import type { TypeName } from 'libpg-query';
import {
  constant,
  type Expr,
  INTEGER,
  INTERVAL,
  parseValue,
  SECOND_PLACES,
  type SizeLimit,
  type SqlType,
  TIMESTAMP,
  typeNamed,
} from '../../core/index.ts';
import { callFunction, type Operand, operator } from '../../scalar/index.ts';
import { allowOnly, builtinName, literalText } from '../syntax/nodes.ts';
import type { Source } from '../syntax/source.ts';

/** By the parser's mask for the field. */
const INTERVAL_UNITS: ReadonlyMap<number, string> = new Map([
  [2, 'months'],
  [4, 'years'],
  [8, 'days'],
  [1024, 'hours'],
  [2048, 'minutes'],
  [4096, 'seconds'],
]);

function modifiersOf({ typmods = [] }: TypeName): number[] {
  return typmods.map((modifier) => Number(literalText(modifier)));
}

export function bindType(source: Source, node: TypeName): SqlType {
  allowOnly(source, node, ['names', 'typmods', 'typemod', 'arrayBounds']);
  if ((node.arrayBounds?.length ?? 0) > 1) throw source.unsupported('an array of arrays', node.location);
  try {
    return typeNamed(builtinName(node.names), modifiersOf(node), node.arrayBounds !== undefined);
  } catch (thrown) {
    throw source.locate(thrown, node.location);
  }
}

/** The `n` of `varchar(n)`, `char(n)` or `timestamp(n)`, if it would change any value of the type. */
export function sizeLimitOf(type: SqlType, node: TypeName): SizeLimit | undefined {
  const size = modifiersOf(node).at(0);
  if (size === undefined) return undefined;
  if (type.kind === 'timestamp') return size < SECOND_PLACES ? { kind: 'timestamp', size } : undefined;
  return type.kind === 'text' ? { kind: isBlankPadded(node) ? 'char' : 'varchar', size } : undefined;
}

/** The parser's name for `char(n)`, whose trailing spaces mean nothing. */
function isBlankPadded({ names }: TypeName): boolean {
  return builtinName(names) === 'bpchar';
}

/** What remains of a cast once the value has its type: text is cut to its length, and a timestamp rounded. */
export function cutToSize(value: Expr, node: TypeName): Expr {
  const size = sizeLimitOf(value.type, node)?.size;
  if (value.type.kind === 'text') {
    const cut = size === undefined ? value : callFunction('left', [value, constant(INTEGER, BigInt(size))]);
    return isBlankPadded(node) ? callFunction('rtrim', [cut]) : cut;
  }
  if (size === undefined) return value;
  const micros = (count: number): Expr => constant(INTERVAL, parseValue(INTERVAL, `${count} microseconds`));
  const step = 10 ** (SECOND_PLACES - size);
  return callFunction('date_bin', [micros(step), operator('+', value, micros(step / 2)), constant(TIMESTAMP, 0n)]);
}

/** The value of `INTERVAL '3' DAY`, if the cast has that form. */
export function intervalInUnits(source: Source, operand: Operand, node: TypeName): Expr | undefined {
  if (!node.typmods || builtinName(node.names) !== 'interval') return undefined;
  const unit = node.typmods.length === 1 ? INTERVAL_UNITS.get(modifiersOf(node)[0]) : undefined;
  if (!unit || operand.kind !== 'untyped' || !/^\s*[+-]?\d+\s*$/.test(operand.text ?? '')) {
    throw source.unsupported('an interval qualifier other than one unit after a whole number', node.location);
  }
  return constant(INTERVAL, parseValue(INTERVAL, `${operand.text} ${unit}`));
}
