import {
  constant,
  DATE,
  DOUBLE,
  type Expr,
  INTEGER,
  isFloat,
  SlicebaseError,
  SqlState,
  TEXT,
  TIMESTAMP,
} from '../../core/index.ts';
import { isExactNumber, isWhole, type ParameterKind } from '../functions/overload.ts';
import { overloadsOf } from '../functions/registry.ts';
import { isUnconstrained } from '../functions/result-types.ts';
import { division, wholeQuotient } from './arithmetic.ts';
import { castTo, converted, typedLike } from './casts.ts';
import { alike } from './common-type.ts';
import { choiceOf, nullIf } from './conditional.ts';
import { folded } from './fold.ts';
import { matchScore } from './match-score.ts';
import { describeType, isTyped, type Operand } from './operand.ts';
import { resolveCall } from './resolve.ts';

/** Null if the operands do not fit. */
type Constructor = (operands: readonly Operand[], name: string) => Expr | null;

const taking =
  (least: number, most: number, build: Constructor): Constructor =>
  (operands, name) =>
    operands.length >= least && operands.length <= most ? build(operands, name) : null;

const choice = taking(1, Number.POSITIVE_INFINITY, (operands, name) => choiceOf(name, operands));

function datePart([field, source]: readonly Operand[]): Expr | null {
  const moment = isTyped(source) && source.type.kind === 'date' ? converted(source, TIMESTAMP) : source;
  const part = resolveCall('extract', [field, moment]);
  return part && converted(part, DOUBLE);
}

/** `round(x::numeric, 2)` rounds the float itself, which may have more places than a bare numeric holds. */
const toPlaces = taking(1, 2, ([x, places], name) => {
  const isFloatInDisguise = x.kind === 'cast' && isUnconstrained(x.type) && isFloat(x.operand.type);
  if (isFloatInDisguise) return resolveCall(name, [x.operand, places ?? constant(INTEGER, 0n)]);
  return resolveCall(name, places ? [x, places] : [x]);
});

/** With a numeric and no float it is exact, so that 0.29 falls on the edge of its bucket and not below it. */
const widthBucket = taking(4, 4, (operands, name) => {
  const numbers = operands.slice(0, 3);
  const types = numbers.filter(isTyped).map(({ type }) => type);
  if (!types.every(isExactNumber) || types.every(isWhole)) return resolveCall(name, operands);
  const count = typedLike(operands[3], INTEGER);
  return isWhole(count.type)
    ? folded({ kind: 'call', type: INTEGER, name, operands: [...alike(numbers), count] })
    : null;
});

/** The functions that a signature cannot describe. */
const CONSTRUCTORS = new Map<string, Constructor>([
  ['coalesce', choice],
  ['least', choice],
  ['greatest', choice],
  ['nullif', taking(2, 2, ([a, b]) => nullIf(a, b))],
  ['mod', taking(2, 2, ([a, b]) => division('%', a, b))],
  ['div', taking(2, 2, ([a, b]) => wholeQuotient(a, b))],
  ['round', toPlaces],
  ['trunc', toPlaces],
  ['width_bucket', widthBucket],
  ['date_part', taking(2, 2, datePart)],
  ['date', taking(1, 1, ([x]) => castTo(x, DATE, 'explicit'))],
  ['text', taking(1, 1, ([x]) => castTo(x, TEXT, 'explicit'))],
  ['random', taking(0, 0, () => ({ kind: 'call', type: DOUBLE, name: 'random', operands: [] }))],
  ['match_score', taking(2, 3, ([tags, terms, weights]) => matchScore(tags, terms, weights))],
]);

export function callFunction(name: string, operands: readonly Operand[]): Expr {
  const build = CONSTRUCTORS.get(name);
  const expr = build ? build(operands, name) : resolveCall(name, operands);
  if (expr) return expr;
  const forms = overloadsOf(name)
    .filter((overload) => overload.returns)
    .map(({ parameters }) => `(${parameters.map((kind) => PARAMETER_NAMES[kind] ?? kind).join(', ')})`);
  throw noFunction(name, operands, forms.length > 0 ? `; it takes ${forms.join(' or ')}` : '');
}

const PARAMETER_NAMES: Partial<Record<ParameterKind, string>> = {
  whole: 'integer',
  exact: 'numeric',
  float: 'double precision',
  double: 'double precision',
};

export function noFunction(name: string, operands: readonly Operand[], advice = ''): SlicebaseError {
  const written = `${name}(${operands.map(describeType).join(', ')})`;
  return new SlicebaseError(SqlState.undefinedFunction, `function ${written} does not exist${advice}`);
}
