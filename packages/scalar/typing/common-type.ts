import {
  columnRef,
  DOUBLE,
  type Expr,
  exactRange,
  isFloat,
  pow10,
  SlicebaseError,
  SqlState,
  type SqlType,
  sameType,
  scaleOf,
  TIMESTAMP,
  typeName,
} from '../../core/index.ts';
import { doubleFrom, isExactNumber, isNumber, isQuotient, isWhole } from '../functions/overload.ts';
import { exactResult } from '../functions/result-types.ts';
import { converted, numberRank, rescaled, typed, typedLike } from './casts.ts';
import { describeType, isTyped, type Operand } from './operand.ts';

const isMoment = (type: SqlType): boolean => type.kind === 'date' || type.kind === 'timestamp';

function join(a: SqlType, b: SqlType): SqlType | null {
  if (sameType(a, b) && isWhole(a) === isWhole(b) && isQuotient(a) === isQuotient(b)) return a;
  if (isMoment(a) && isMoment(b)) return TIMESTAMP;
  if (!isNumber(a) || !isNumber(b)) return null;
  if (a.kind === 'double' || b.kind === 'double') return doubleFrom([a, b]);
  if (isFloat(a) || isFloat(b)) return numberRank(a) > numberRank(b) ? a : b;
  const scale = Math.max(scaleOf(a), scaleOf(b));
  const [x, y] = [a, b].map((type) => exactRange(type)[1] * pow10(scale - scaleOf(type)));
  return exactResult([a, b], x > y ? x : y, scale);
}

/** The type that holds all of them. `what` names the construct for the error: `UNION`, `CASE`. */
export function commonType(types: readonly SqlType[], what: string): SqlType {
  return types.reduce((a, b) => {
    const type = join(a, b);
    if (type) return type;
    throw new SlicebaseError(
      SqlState.datatypeMismatch,
      `${what} types ${typeName(a)} and ${typeName(b)} cannot be matched`,
    );
  });
}

/** Gives the untyped operands the type of the others. */
function typeAll(operands: readonly Operand[], common: (types: SqlType[]) => SqlType): Expr[] {
  const known = operands.filter(isTyped);
  if (known.length === operands.length) return known;
  const models = known.length > 0 ? known : [typed(operands.find(({ kind }) => kind === 'array') ?? operands[0])];
  const type = common(models.map((expr) => expr.type));
  return operands.map((operand) => typedLike(operand, type));
}

/** The operands, all cast to their common type. */
export function unify(operands: readonly Operand[], what: string): Expr[] {
  const exprs = typeAll(operands, (types) => commonType(types, what));
  // NULL fits any numeric, and so should not widen the others or change how they print.
  const telling = exprs.filter(
    (expr, index) => isTyped(operands[index]) || expr.kind !== 'constant' || expr.value !== null,
  );
  const type = commonType(
    (telling.length > 0 ? telling : exprs).map((expr) => expr.type),
    what,
  );
  return exprs.map((expr) => converted(expr, type));
}

export function noOperator(name: string, left: Operand | null, right: Operand): SlicebaseError {
  const written = `${left ? `${describeType(left)} ` : ''}${name} ${describeType(right)}`;
  return new SlicebaseError(SqlState.undefinedFunction, `operator does not exist: ${written}; a cast may be needed`);
}

/** The operands held alike, with no more casts than that takes: exact at one scale, or float, or of one other type. */
export function alike(operands: readonly Operand[], operator = '='): Expr[] {
  const common = (types: SqlType[]): SqlType =>
    types.reduce((a, b) => {
      const type = join(a, b);
      if (type) return type;
      throw noOperator(operator, columnRef(a, 0), columnRef(b, 0));
    });
  const exprs = typeAll(operands, common);
  const type = common(exprs.map((expr) => expr.type));
  if (isExactNumber(type)) return exprs.map((expr) => rescaled(expr, scaleOf(type)));
  if (isFloat(type)) return exprs.map((expr) => (isFloat(expr.type) ? expr : converted(expr, DOUBLE)));
  return exprs.map((expr) => converted(expr, type));
}
