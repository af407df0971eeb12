import { dropRows, emptyMask, keepRows, type Mask } from '../../../bsi/index.ts';
import { type Address, scratch } from '../../../kernels/index.ts';
import type { TermsColumn } from '../../../storage/index.ts';
import { COST } from '../costs.ts';
import { dropNulls, type Filter } from './filter.ts';
import type { Test } from './plan-filter.ts';

/** `column @> terms` and `column && terms`. */
export function termsFilter({ expr, wanted, predicate }: Test, fallback: Filter): Filter | null {
  if (expr.kind !== 'call' || (expr.name !== '@>' && expr.name !== '&&')) return null;
  const needsAll = expr.name === '@>';
  const isSwapped = !needsAll && expr.operands[0].kind === 'constant';
  const [tags, list] = isSwapped ? expr.operands.toReversed() : expr.operands;
  if (tags.kind !== 'column' || list.kind !== 'constant' || list.value === null) return null;
  const terms = [...new Set(list.value as readonly string[])];
  return {
    predicate,
    path: 'slices',
    bind(segment) {
      const column = segment.stored(tags.index);
      if (column?.encoding !== 'terms') return fallback.bind(segment);
      const narrow = (mask: Mask): void => {
        dropNulls(mask, column);
        const codes = terms.map((term) => column.dictionary.codeOf(term));
        scratch.scope(() => {
          const matching = needsAll ? rowsWithAll(column, codes, mask) : rowsWithAny(column, codes, mask.sizeBytes);
          (wanted ? keepRows : dropRows)(mask, matching);
        });
      };
      return { selectivity: wanted ? 0.1 : 0.9, cost: 4 * COST.gate * terms.length, narrow };
    },
  };
}

function rowsWithAny(column: TermsColumn, codes: readonly number[], sizeBytes: number): Address {
  const { address } = emptyMask(sizeBytes);
  for (const code of codes) if (code >= 0) column.addTermRows(code, address);
  return address;
}

function rowsWithAll(column: TermsColumn, codes: readonly number[], among: Mask): Address {
  if (codes.length === 0) return among.address;
  const { sizeBytes } = among;
  const rows = { address: rowsWithAny(column, codes.slice(0, 1), sizeBytes), sizeBytes };
  for (const code of codes.slice(1)) scratch.scope(() => keepRows(rows, rowsWithAny(column, [code], sizeBytes)));
  return rows.address;
}
