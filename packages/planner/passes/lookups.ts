import { columnRef, type Expr, type ExprOf, isInteger, mapOperands, operandsOf, takeColumn } from '../../core/index.ts';
import { evaluate, inputOf, matchingRows } from '../../scalar/index.ts';
import { codeColumn, countingColumn, distinctOf, lookup, membership } from '../key-index.ts';

/** Kinds that are NULL when their one varying operand is, as a lookup is for a key that it lacks. */
const STRICT_KINDS: ReadonlySet<Expr['kind']> = new Set(['compare', 'in', 'lookup']);

/** The lookup that a strict node works on, and the node over a batch of that lookup's values. */
function overLookup(expr: Expr): { source: ExprOf<'lookup'>; overValues: Expr } | undefined {
  if (!STRICT_KINDS.has(expr.kind)) return undefined;
  const [source, ...others] = operandsOf(expr).filter((operand) => operand.kind !== 'constant');
  if (source?.kind !== 'lookup' || others.length > 0) return undefined;
  return { source, overValues: mapOperands(expr, (part) => (part === source ? columnRef(part.type, 0) : part)) };
}

const valuesIn = ({ values }: ExprOf<'lookup'>) => inputOf({ rowCount: values.length, columns: [values] });

/** In a snowflake, a lookup of a lookup is done once for each key, here, and not for each row of the fact. */
function composeLookups(expr: Expr): Expr {
  if (!STRICT_KINDS.has(expr.kind)) return expr;
  const node = mapOperands(expr, composeLookups);
  const found = node.kind === 'lookup' ? overLookup(node) : undefined;
  if (!found) return node;
  return lookup(found.source.operand, found.source.keys, evaluate(found.overValues, valuesIn(found.source)));
}

/** A condition on a dimension's attribute becomes one on the foreign key. */
export function testKeys(condition: Expr): Expr {
  const found = overLookup(composeLookups(condition));
  if (!found) return condition;
  const { source, overValues } = found;
  return membership(source.operand, takeColumn(source.keys, matchingRows([overValues], valuesIn(source))));
}

/** Groups by a small code in place of a dimension's label. `label` turns the codes of the groups back. */
export function groupByCode(written: Expr): { key: Expr; label(code: Expr): Expr } {
  const key = composeLookups(written);
  if (key.kind !== 'lookup' || isInteger(key.type)) return { key, label: (value) => value };
  const { codes, firsts } = distinctOf(key.values);
  return {
    // A NULL label stays NULL, to fall in one group with the keys that have no row.
    key: lookup(key.operand, key.keys, { ...codeColumn(codes), nulls: key.values.nulls }),
    label: (code) => lookup(code, countingColumn(firsts.length), takeColumn(key.values, firsts)),
  };
}
