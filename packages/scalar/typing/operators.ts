import { BOOLEAN, constant, type Expr, TEXT, TEXT_ARRAY, unsupported } from '../../core/index.ts';
import { division, product, sumOf } from './arithmetic.ts';
import { castTo } from './casts.ts';
import { noOperator } from './common-type.ts';
import { compare, elementsOf, inArray, inList, isComparison } from './comparison.ts';
import { and, not, or } from './logic.ts';
import { arrayOf, isTyped, type Operand } from './operand.ts';
import { resolveCall } from './resolve.ts';

/** A binary operator, by the name that PostgreSQL's parser gives it. `[]` is a subscript. */
export function operator(name: string, left: Operand, right: Operand): Expr {
  if (isComparison(name)) return compare(name, left, right);
  switch (name) {
    case '+':
    case '-':
      return sumOf([
        { negated: false, operand: left },
        { negated: name === '-', operand: right },
      ]);
    case '*':
      return product(left, right);
    case '/':
    case '%':
      return division(name, left, right);
    case '!~':
    case '!~*':
    case '!~~':
    case '!~~*':
      return not(operator(name.slice(1), left, right));
    case '<@':
      return operator('@>', right, left);
  }
  const expr = resolveCall(name, name === '||' ? concatenated([left, right]) : [left, right]);
  if (!expr) throw noOperator(name, left, right);
  return expr;
}

/** Beside an array, text is one more element. Beside text, anything else is its text. */
function concatenated(operands: readonly Operand[]): readonly Operand[] {
  const is = (operand: Operand, kind: string): boolean => isTyped(operand) && operand.type.kind === kind;
  if (operands.some((operand) => operand.kind === 'array' || is(operand, TEXT_ARRAY.kind))) {
    return operands.map((operand) => (is(operand, 'text') ? arrayOf([operand]) : operand));
  }
  const hasText = operands.some((operand) => operand.kind === 'untyped' || is(operand, 'text'));
  return hasText ? operands.map((operand) => castTo(operand, TEXT, 'explicit')) : operands;
}

/** `left name ANY(array)` or `left name ALL(array)`. */
export function quantified(name: string, left: Operand, array: Operand, quantifier: 'any' | 'all'): Expr {
  const elements = elementsOf(array);
  if (elements === null) return constant(BOOLEAN, null);
  if (name === (quantifier === 'any' ? '=' : '<>')) {
    const isMember = elements ? inList(left, elements) : inArray(left, array as Expr);
    return quantifier === 'any' ? isMember : not(isMember);
  }
  if (!elements) throw unsupported(`${name} ${quantifier.toUpperCase()} over an array that is not a constant`);
  return (quantifier === 'any' ? or : and)(elements.map((element) => operator(name, left, element)));
}
