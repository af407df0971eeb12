import { LIMITS, SlicebaseError, SqlState } from '../../core/index.ts';
import { tokensOf } from './tokens.ts';

/** Twice the longest sum, whose every term may be signed, weighted and cast. Parentheses count as links too. */
const MAX_CHAIN_LINKS = 16 * LIMITS.sumTerms;

const ENDS_CHAIN = /^(?:,|and|or|when|then)$/i;

export function tooDeep(): SlicebaseError {
  return tooLarge(`a sum may have ${LIMITS.sumTerms} terms, and anything else may nest ${LIMITS.nestingDepth} deep`);
}

/** Refuses a chain of operators far past the limits, on which the parser would spend seconds before it gave up. */
export function checkChains(text: string): void {
  if (text.length <= MAX_CHAIN_LINKS) return;
  const enclosing: number[] = [];
  let links = 0;
  for (const token of tokensOf(text)) {
    if (token.text === '(' || token.text === '[') enclosing.push(++links);
    else if (token.text === ')' || token.text === ']') links = enclosing.pop() ?? 0;
    else if (ENDS_CHAIN.test(token.text)) links = enclosing.at(-1) ?? 0;
    else if (token.kind === 'symbol') links++;
    if (links > MAX_CHAIN_LINKS) throw tooDeep();
  }
}

export function tooLarge(limit: string): SlicebaseError {
  return new SlicebaseError(SqlState.statementTooComplex, `the statement is too complex: ${limit}`);
}
