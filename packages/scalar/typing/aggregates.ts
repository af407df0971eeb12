import {
  type AggregateCall,
  BIGINT,
  BOOLEAN,
  DOUBLE,
  type Expr,
  isFloat,
  LIMITS,
  operandsOf,
  SlicebaseError,
  SqlState,
  type SqlType,
  scaleOf,
  unsupported,
} from '../../core/index.ts';
import { isNumber, isWhole } from '../functions/overload.ts';
import { isUnconstrained, magnitude, numericHolding } from '../functions/result-types.ts';
import { noFunction } from './calls.ts';
import { castTo, converted, typed, typedLike } from './casts.ts';
import { condition } from './logic.ts';
import type { Operand } from './operand.ts';

export interface AggregateOptions {
  readonly distinct?: boolean;
  readonly filter?: Operand | null;
  /** `WITHIN GROUP (ORDER BY operand)`. */
  readonly within?: { readonly operand: Operand; readonly descending: boolean };
}

/** Whether PostgreSQL would have kept the expression in an `integer`, so that its sum divides as integers do. */
function isWidenedInteger(expr: Expr): boolean {
  if (expr.type.kind === 'smallint' || expr.type.kind === 'integer') return true;
  if (!isWhole(expr.type)) return false;
  if (expr.kind === 'case')
    return [expr.otherwise, ...expr.branches.map(({ result }) => result)].every(isWidenedInteger);
  if (expr.kind === 'constant') return expr.value === null || magnitude(expr) < 2n ** 31n;
  return ['sum', 'product', 'call'].includes(expr.kind) && operandsOf(expr).every(isWidenedInteger);
}

function sumType(operand: Expr): SqlType | null {
  const { type } = operand;
  if (isFloat(type) || type.kind === 'interval') return type;
  if (!isNumber(type)) return null;
  if (type.kind === 'smallint' || type.kind === 'integer') return BIGINT;
  const widest = numericHolding(10n ** BigInt(LIMITS.numericDigits), scaleOf(type), isUnconstrained(type));
  return isWidenedInteger(operand) ? { ...widest, integral: true } : widest;
}

const statistic = ({ type }: Expr): SqlType | null => (isNumber(type) ? DOUBLE : null);
const mean = (operand: Expr): SqlType | null => (operand.type.kind === 'interval' ? operand.type : statistic(operand));
const itself = ({ type }: Expr): SqlType => type;
const logical = ({ type }: Expr): SqlType | null => (type.kind === 'boolean' ? BOOLEAN : null);

/** Each aggregate's type, or null for an operand that it does not take. */
const RESULT_TYPES = new Map<string, (operand: Expr) => SqlType | null>([
  ['count', () => BIGINT],
  ['sum', sumType],
  ['avg', mean],
  ['min', itself],
  ['max', itself],
  ['bool_and', logical],
  ['bool_or', logical],
  ['var_samp', statistic],
  ['var_pop', statistic],
  ['stddev_samp', statistic],
  ['stddev_pop', statistic],
  ['percentile_cont', mean],
  ['percentile_disc', itself],
]);

const SYNONYMS = new Map([
  ['every', 'bool_and'],
  ['variance', 'var_samp'],
  ['stddev', 'stddev_samp'],
]);

/** DISTINCT cannot change these, so it need not be paid for. */
const IDEMPOTENT = ['min', 'max', 'bool_and', 'bool_or'];

export function isAggregate(name: string): boolean {
  return RESULT_TYPES.has(name) || SYNONYMS.has(name);
}

/** No operands stands for `*`. */
export function aggregateCall(
  written: string,
  operands: readonly Operand[],
  options: AggregateOptions = {},
): AggregateCall {
  const name = SYNONYMS.get(written) ?? written;
  const filter = options.filter ? condition(options.filter, 'FILTER') : null;
  const distinct = options.distinct === true && !IDEMPOTENT.includes(name);
  if (name.startsWith('percentile_') !== (options.within !== undefined)) {
    const message = `${written} ${options.within ? 'does not take' : 'needs'} WITHIN GROUP (ORDER BY ...)`;
    throw new SlicebaseError(SqlState.wrongObjectType, message);
  }
  if (name === 'count' && operands.length === 0) return { name, operand: null, distinct, filter, type: BIGINT };
  if (operands.length !== 1) throw noFunction(written, operands);
  const given = options.within?.operand ?? operands[0];
  const operand = name.startsWith('bool_') ? typedLike(given, BOOLEAN) : typed(given);
  const type = RESULT_TYPES.get(name)?.(operand);
  if (!type) throw noFunction(written, options.within ? [...operands, operand] : [operand]);
  if (!options.within) return { name, operand, distinct, filter, type };
  const within = { fraction: fractionOf(operands[0]), descending: options.within.descending };
  return { name, operand: converted(operand, type), distinct, filter, within, type };
}

/** NaN stands for NULL, whose percentile is NULL. */
function fractionOf(operand: Operand): number {
  if (operand.kind === 'array') throw unsupported('an array of percentiles in one call');
  const fraction = castTo(operand, DOUBLE, 'implicit');
  if (fraction.kind !== 'constant') throw unsupported('a percentile that is not a constant');
  if (fraction.value === null) return Number.NaN;
  if (typeof fraction.value === 'number' && fraction.value >= 0 && fraction.value <= 1) return fraction.value;
  throw new SlicebaseError(
    SqlState.numericValueOutOfRange,
    `percentile value ${fraction.value} is not between 0 and 1`,
  );
}
