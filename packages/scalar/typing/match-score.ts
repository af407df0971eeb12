import {
  absolute,
  constant,
  type Expr,
  formatValue,
  INTEGER,
  isFloat,
  SlicebaseError,
  SqlState,
  scaleOf,
  TEXT_ARRAY,
  unsupported,
} from '../../core/index.ts';
import { isExactNumber } from '../functions/overload.ts';
import { exactResult } from '../functions/result-types.ts';
import { castTo, rescaled } from './casts.ts';
import { elementsOf } from './comparison.ts';
import { folded } from './fold.ts';
import { exactLiteral, numberLiteral, type Operand } from './operand.ts';

const invalid = (message: string): SlicebaseError => new SlicebaseError(SqlState.invalidParameterValue, message);

/** A float counts as the decimal that it prints as, so that scores add exactly and in any order. */
function weightOf(operand: Operand): Expr {
  let weight: Operand | null = operand;
  if (operand.kind === 'untyped' && operand.text !== null) weight = numberLiteral(operand.text);
  if (operand.kind === 'constant' && isFloat(operand.type) && Number.isFinite(operand.value)) {
    weight = exactLiteral(formatValue(operand.type, operand.value));
  }
  if (weight?.kind === 'constant' && weight.value !== null && isExactNumber(weight.type)) return weight;
  throw invalid('each weight of match_score must be a constant number of at most 38 digits');
}

/** `match_score(tags, terms [, weights])`. A term written twice counts once, or with the sum of its weights. */
export function matchScore(tags: Operand, termList: Operand, weightList: Operand | undefined): Expr {
  const held = castTo(tags, TEXT_ARRAY, 'implicit');
  const list = castTo(termList, TEXT_ARRAY, 'implicit');
  const elements = weightList && elementsOf(weightList);
  if (list.kind !== 'constant' || (weightList && elements === undefined)) {
    throw unsupported('match_score with terms or weights that are not constant arrays');
  }
  const terms = list.value as readonly string[] | null;
  if (terms === null || elements === null) return constant(INTEGER, null);
  if (elements && elements.length !== terms.length) {
    throw invalid(`match_score was given ${terms.length} terms but ${elements.length} weights`);
  }
  const weights = elements?.map(weightOf) ?? terms.map(() => constant(INTEGER, 1n));
  const scale = weights.reduce((most, { type }) => Math.max(most, scaleOf(type)), 0);
  const totals = new Map<string, bigint>();
  terms.forEach((term, index) => {
    const { value } = rescaled(weights[index], scale) as Expr & { value: bigint };
    totals.set(term, value + ((elements && totals.get(term)) ?? 0n));
  });
  const size = [...totals.values()].reduce((total, weight) => total + absolute(weight), 0n);
  const type = exactResult([INTEGER, ...weights.map((weight) => weight.type)], size, scale);
  const operands = [
    held,
    constant(TEXT_ARRAY, [...totals.keys()]),
    ...[...totals.values()].map((weight) => constant(type, weight)),
  ];
  return folded({ kind: 'call', type, name: 'match_score', operands });
}
