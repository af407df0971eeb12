import {
  type AggregateCall,
  type Column,
  type Expr,
  formatValue,
  type SqlType,
  typeName,
  type Value,
  valuesOf,
} from '../core/index.ts';

const MAX_TEXT_LENGTH = 120;
const MAX_LISTED_VALUES = 5;

export function shortened(text: string): string {
  return text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH).replace(/[\ud800-\udbff]$/, '')}…` : text;
}

function describeValue(type: SqlType, value: Value): string {
  if (value === null || typeof value === 'boolean') return String(value).toUpperCase();
  const text = shortened(formatValue(type, value));
  return /^(smallint|integer|bigint|numeric|real|double)$/.test(type.kind) ? text : `'${text.replaceAll("'", "''")}'`;
}

function describeSet(set: Column): string {
  if (set.length > MAX_LISTED_VALUES) return `${set.length} values`;
  return valuesOf(set)
    .map((value) => describeValue(set.type, value))
    .join(', ');
}

/** Much as SQL would spell it, for people to read. `names` are the input's columns. */
export function describeExpr(expr: Expr, names: readonly string[]): string {
  const whole = (part: Expr): string => describeExpr(part, names);
  const inner = (part: Expr): string => (needsParentheses(part) ? `(${whole(part)})` : whole(part));
  switch (expr.kind) {
    case 'constant':
      return describeValue(expr.type, expr.value);
    case 'column':
      return names[expr.index];
    case 'position':
      return 'position';
    case 'sum': {
      const terms = expr.terms.map(({ negated, operand }) => `${negated ? '-' : '+'} ${inner(operand)}`);
      return terms.join(' ').replace(/^\+ /, '').replace(/^- /, '-');
    }
    case 'product':
      return `${inner(expr.left)}*${inner(expr.right)}`;
    case 'compare':
      return `${inner(expr.left)} ${expr.op} ${inner(expr.right)}`;
    case 'and':
    case 'or':
      return expr.operands.map(inner).join(` ${expr.kind.toUpperCase()} `);
    case 'not':
      return `NOT ${inner(expr.operand)}`;
    case 'is-null':
      return `${inner(expr.operand)} IS NULL`;
    case 'cast':
      return `${expr.operand.kind === 'product' ? `(${whole(expr.operand)})` : inner(expr.operand)}::${typeName(expr.type)}`;
    case 'in':
      return `${inner(expr.operand)} IN (${describeSet(expr.set)})`;
    case 'lookup':
      return `lookup(${whole(expr.operand)})`;
    case 'case': {
      const branches = expr.branches.map(({ when, result }) => `WHEN ${whole(when)} THEN ${whole(result)}`);
      return `CASE ${branches.join(' ')} ELSE ${whole(expr.otherwise)} END`;
    }
    case 'call':
      return isOperator(expr.name)
        ? expr.operands.map(inner).join(` ${expr.name} `)
        : `${expr.name}(${expr.operands.map(whole).join(', ')})`;
  }
}

function isOperator(name: string): boolean {
  return !/^\w/.test(name);
}

function needsParentheses(expr: Expr): boolean {
  return expr.kind === 'call'
    ? isOperator(expr.name)
    : ['sum', 'compare', 'and', 'or', 'not', 'is-null', 'in'].includes(expr.kind);
}

export function describeCall(
  { name, operand, distinct, filter, within }: AggregateCall,
  names: readonly string[],
): string {
  const argument = `${distinct ? 'DISTINCT ' : ''}${operand ? describeExpr(operand, names) : '*'}`;
  const call = `${name}(${within?.fraction === undefined ? '' : `${within.fraction}, `}${argument}${within?.descending ? ' DESC' : ''})`;
  return filter ? `${call} FILTER (${describeExpr(filter, names)})` : call;
}

export function describeDirection({ descending, nullsFirst }: { descending: boolean; nullsFirst: boolean }): string {
  const nulls = nullsFirst === descending ? '' : ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
  return `${descending ? ' DESC' : ''}${nulls}`;
}
