import type { A_Expr, Node } from 'libpg-query';
import { type Comparison, type Expr, LIMITS, SlicebaseError, SqlState } from '../../../core/index.ts';
import {
  and,
  arrayOf,
  callFunction,
  castTo,
  compare,
  elementsOf,
  inList,
  isComparison,
  isDistinct,
  not,
  type Operand,
  operator,
  or,
  quantified,
  sumOf,
  untyped,
} from '../../../scalar/index.ts';
import { tooDeep } from '../../syntax/complexity.ts';
import { as, builtinName, itemsOf } from '../../syntax/nodes.ts';
import type { Clause } from '../context.ts';
import { bindType, cutToSize } from '../type-name.ts';

const PREFIX_FUNCTIONS: ReadonlyMap<string, string> = new Map([
  ['@', 'abs'],
  ['|/', 'sqrt'],
  ['||/', 'cbrt'],
]);

export function bindOperator(clause: Clause, node: A_Expr): Operand {
  const name = builtinName(node.name);
  const [left, right] = [node.lexpr, node.rexpr] as Node[];
  switch (node.kind) {
    case 'AEXPR_OP':
    case 'AEXPR_LIKE':
    case 'AEXPR_ILIKE':
      if (!left) return bindPrefix(clause, name, right);
      if (name === '+' || name === '-') return bindSum(clause, node);
      if ('RowExpr' in left && isComparison(name)) return compareRows(name, rowOf(clause, left), rowOf(clause, right));
      return operator(name, clause.operand(left), clause.operand(right));
    case 'AEXPR_OP_ANY':
    case 'AEXPR_OP_ALL':
      return quantified(
        name,
        clause.operand(left),
        bindList(clause, right),
        node.kind === 'AEXPR_OP_ANY' ? 'any' : 'all',
      );
    case 'AEXPR_DISTINCT':
    case 'AEXPR_NOT_DISTINCT': {
      const differs = or(pairsOf(rowOf(clause, left), rowOf(clause, right)).map(([a, b]) => isDistinct(a, b)));
      return node.kind === 'AEXPR_DISTINCT' ? differs : not(differs);
    }
    case 'AEXPR_NULLIF':
      return callFunction('nullif', [clause.operand(left), clause.operand(right)]);
    case 'AEXPR_IN':
      return name === '=' ? bindIn(clause, left, itemsOf(right)) : not(bindIn(clause, left, itemsOf(right)));
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN':
    case 'AEXPR_BETWEEN_SYM':
    case 'AEXPR_NOT_BETWEEN_SYM': {
      const [value, low, high] = [left, ...itemsOf(right)].map((part) => clause.operand(part));
      const between = (from: Operand, to: Operand): Expr => and([compare('>=', value, from), compare('<=', value, to)]);
      const test = node.kind.endsWith('SYM') ? or([between(low, high), between(high, low)]) : between(low, high);
      return node.kind.includes('NOT') ? not(test) : test;
    }
    default:
      throw clause.context.source.unsupported('SIMILAR TO', node.location);
  }
}

/** The array of an ANY or ALL. Only here may it be cast to an array of something other than text, as in `$1::int[]`. */
function bindList(clause: Clause, node: Node): Operand {
  const { arg, typeName: { arrayBounds, ...element } = {} } = as('TypeCast', node) ?? {};
  const type = arrayBounds?.length === 1 && bindType(clause.context.source, element);
  if (!type || type.kind === 'text') return clause.operand(node);
  const elements = elementsOf(clause.operand(arg as Node));
  if (elements === undefined) return clause.operand(node);
  return elements ? arrayOf(elements.map((each) => cutToSize(castTo(each, type, 'explicit'), element))) : untyped(null);
}

function bindPrefix(clause: Clause, name: string, node: Node): Operand {
  const operand = clause.operand(node);
  if (name === '+' || name === '-') return sumOf([{ negated: name === '-', operand }]);
  const standsFor = PREFIX_FUNCTIONS.get(name);
  if (!standsFor) throw clause.context.source.unsupported(`the prefix operator ${name}`);
  return callFunction(standsFor, [operand]);
}

/** A chain of + and - leans left, as deep as it is long, so it is walked in a loop. */
function bindSum(clause: Clause, last: A_Expr): Operand {
  const terms: { negated: boolean; node: Node }[] = [];
  let rest: Node = { A_Expr: last };
  for (let link = sumLink(rest); link && !clause.grouping?.keyFor(rest); link = sumLink(rest)) {
    terms.push({ negated: builtinName(link.name) === '-', node: link.rexpr as Node });
    if (terms.length >= LIMITS.sumTerms) throw tooDeep();
    rest = link.lexpr as Node;
  }
  terms.push({ negated: false, node: rest });
  return sumOf(terms.reverse().map(({ negated, node }) => ({ negated, operand: clause.operand(node) })));
}

function sumLink(node: Node): A_Expr | undefined {
  const link = as('A_Expr', node);
  if (link?.kind !== 'AEXPR_OP' || !link.lexpr) return undefined;
  const name = builtinName(link.name);
  return name === '+' || name === '-' ? link : undefined;
}

function bindIn(clause: Clause, left: Node, items: readonly Node[]): Expr {
  const row = rowOf(clause, left);
  if ('RowExpr' in left) return or(items.map((item) => compareRows('=', row, rowOf(clause, item))));
  return inList(
    row[0],
    items.map((item) => clause.operand(item)),
  );
}

/** The fields of `(a, b)`; anything else is a row of one. */
export function rowOf(clause: Clause, node: Node): Operand[] {
  return ('RowExpr' in node ? (node.RowExpr.args ?? []) : [node]).map((field) => clause.operand(field));
}

function pairsOf(left: readonly Operand[], right: readonly Operand[]): [Operand, Operand][] {
  if (left.length !== right.length || left.length === 0) {
    throw new SlicebaseError(SqlState.syntaxError, 'unequal number of entries in row expressions');
  }
  return left.map((field, index) => [field, right[index]]);
}

function compareRows(op: Comparison, left: readonly Operand[], right: readonly Operand[]): Expr {
  const pairs = pairsOf(left, right);
  if (op === '=' || op === '<>') return (op === '=' ? and : or)(pairs.map(([a, b]) => compare(op, a, b)));
  if (pairs.length > LIMITS.nestingDepth) throw tooDeep();
  const strict = op[0] as '<' | '>';
  return pairs
    .slice(0, -1)
    .reduceRight(
      (rest, [a, b]) => or([compare(strict, a, b), and([compare('=', a, b), rest])]),
      compare(op, ...pairs[pairs.length - 1]),
    );
}
