import { isDeepStrictEqual } from 'node:util';
import {
  type AggregateCall,
  BIGINT,
  BOOLEAN,
  constant,
  DOUBLE,
  type Expr,
  isFloat,
  LIMITS,
  operandsOf,
  SlicebaseError,
  type SortKey,
  SqlState,
  type SqlType,
  scaleOf,
  TEXT,
  unsupported,
  type Value,
} from '../../core/index.ts';
import { doubleFrom, isNumber, isWhole } from '../functions/overload.ts';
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
  /** `string_agg(x, ',' ORDER BY keys)`. */
  readonly order?: readonly SortKey[];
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

const statistic = ({ type }: Expr): SqlType | null => (isNumber(type) ? doubleFrom([type]) : null);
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
  ['percentile_cont', (operand) => (isNumber(operand.type) ? DOUBLE : mean(operand))],
  ['percentile_disc', itself],
  ['mode', itself],
  ['string_agg', ({ type }) => (type.kind === 'text' ? type : null)],
]);

const SYNONYMS = new Map([
  ['any_value', 'min'],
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
  const { within } = options;
  if ((name === 'mode' || name.startsWith('percentile_')) !== (within !== undefined)) {
    const message = `${written} ${within ? 'does not take' : 'needs'} WITHIN GROUP (ORDER BY ...)`;
    throw new SlicebaseError(SqlState.wrongObjectType, message);
  }
  if (name === 'count' && operands.length === 0) return { name, operand: null, distinct, filter, type: BIGINT };
  const all = within ? [within.operand, ...operands] : operands;
  if (all.length !== (name === 'string_agg' || name.startsWith('percentile_') ? 2 : 1))
    throw noFunction(written, operands);
  const operand = name.startsWith('bool_') ? typedLike(all[0], BOOLEAN) : typed(all[0]);
  const type = RESULT_TYPES.get(name)?.(operand);
  if (!type) throw noFunction(written, within ? [...operands, operand] : operands);
  if (name === 'string_agg') {
    const separator = (constantOf(all[1], TEXT, 'a separator') as string | null) ?? '';
    return inOrder(
      { name, operand, distinct, filter, within: { descending: false, separator }, type },
      options.order ?? [],
    );
  }
  if (!within) return { name, operand, distinct, filter, type };
  const fraction = name === 'mode' ? undefined : fractionOf(all[1]);
  return {
    name,
    operand: converted(operand, type),
    distinct,
    filter,
    within: { descending: within.descending, fraction },
    type,
  };
}

/** `string_agg` reads its text in sorted order. For any other order, each text is put behind a key that sorts so. */
function inOrder(call: AggregateCall, order: readonly SortKey[]): AggregateCall {
  if (order.length === 0) return call;
  const text = call.operand as Expr;
  if (order.length === 1 && isDeepStrictEqual(order[0].expr, text)) {
    return { ...call, within: { ...call.within, descending: order[0].descending } };
  }
  if (call.distinct) {
    const message = 'in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list';
    throw new SlicebaseError(SqlState.invalidColumnReference, message);
  }
  const keys = order.flatMap(({ expr, descending, nullsFirst }) => {
    if (['text[]', 'vector'].includes(expr.type.kind)) throw unsupported(`ordering string_agg by a ${expr.type.kind}`);
    return [expr, constant(BOOLEAN, descending), constant(BOOLEAN, nullsFirst)];
  });
  const operand: Expr = { kind: 'call', type: TEXT, name: 'behind sort key', operands: [text, ...keys] };
  return { ...call, operand, within: { ...call.within, descending: false, keyed: true } };
}

function constantOf(operand: Operand, type: SqlType, what: string): Value {
  const expr = operand.kind === 'array' ? null : castTo(operand, type, 'implicit');
  if (expr?.kind !== 'constant') throw unsupported(`${what} that is not a single constant`);
  return expr.value;
}

function fractionOf(operand: Operand): number | undefined {
  const fraction = constantOf(operand, DOUBLE, 'a percentile') as number | null;
  if (fraction === null || (fraction >= 0 && fraction <= 1)) return fraction ?? undefined;
  throw new SlicebaseError(SqlState.numericValueOutOfRange, `percentile value ${fraction} is not between 0 and 1`);
}
