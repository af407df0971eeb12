import {
  DATE,
  DOUBLE,
  type Expr,
  INTEGER,
  INTERVAL,
  isFloat,
  NUMERIC,
  type SqlType,
  TEXT,
  TEXT_ARRAY,
  TIMESTAMP,
  vectorType,
} from '../../core/index.ts';
import { accepts, type Overload, type ParameterKind, parametersFor } from '../functions/overload.ts';
import { overloadsOf } from '../functions/registry.ts';
import { canCast, castTo, typed, typedLike } from './casts.ts';
import { folded } from './fold.ts';
import { isTyped, type Operand } from './operand.ts';

/** What an operand becomes when a parameter does not take it as it is. */
const TARGETS: Record<ParameterKind, SqlType> = {
  whole: INTEGER,
  exact: NUMERIC,
  float: DOUBLE,
  double: DOUBLE,
  text: TEXT,
  'text[]': TEXT_ARRAY,
  date: DATE,
  timestamp: TIMESTAMP,
  interval: INTERVAL,
  vector: vectorType(0),
  any: TEXT,
};

/** How ill the operand suits the parameter. Other things being equal, a quoted literal is text. */
function cost(operand: Operand, parameter: ParameterKind): number {
  if (operand.kind === 'untyped') return parameter === 'text' ? 0 : 0.01;
  if (operand.kind === 'array') return ['text[]', 'vector', 'any'].includes(parameter) ? 0 : Number.POSITIVE_INFINITY;
  if (accepts(parameter, operand.type)) return 0;
  const target = TARGETS[parameter];
  const converts = (isFloat(target) || target === TIMESTAMP) && canCast(operand.type, target, 'implicit');
  return converts ? 1 : Number.POSITIVE_INFINITY;
}

function coerce(operand: Operand, parameter: ParameterKind, others: readonly Operand[]): Expr {
  if (parameter === 'any') return typed(operand);
  if (isTyped(operand))
    return accepts(parameter, operand.type) ? operand : castTo(operand, TARGETS[parameter], 'implicit');
  const sibling = others.filter(isTyped).find((other) => parameter === 'vector' && accepts(parameter, other.type));
  return typedLike(operand, sibling?.type ?? TARGETS[parameter]);
}

/** A call of the overload that needs the fewest conversions, or null if none fits. */
export function resolveCall(name: string, operands: readonly Operand[]): Expr | null {
  let best: { overload: Overload; parameters: readonly ParameterKind[]; cost: number } | undefined;
  for (const overload of overloadsOf(name)) {
    const parameters = overload.returns && parametersFor(overload, operands.length);
    if (!parameters) continue;
    const total = operands.reduce((sum, operand, index) => sum + cost(operand, parameters[index]), 0);
    if (total < (best?.cost ?? Number.POSITIVE_INFINITY)) best = { overload, parameters, cost: total };
  }
  if (!best) return null;
  const { overload, parameters } = best;
  const exprs = operands.map((operand, index) => coerce(operand, parameters[index], operands));
  const type = typeof overload.returns === 'function' ? overload.returns(exprs) : (overload.returns as SqlType);
  const [canonical] = overload.names;
  const swaps = SYMMETRIC.has(canonical) && exprs[0].kind === 'constant';
  return folded({ kind: 'call', type, name: canonical, operands: swaps ? exprs.toReversed() : exprs });
}

/** These keep a constant on the right, so that the slice path has one shape to look for. */
const SYMMETRIC: ReadonlySet<string> = new Set(['<+>', '<->', '<#>', '<=>', '&&']);
