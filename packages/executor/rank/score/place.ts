import {
  addAbsolute,
  addLinear,
  addRows,
  addSquare,
  BoundHeap,
  copyMask,
  extremeBound,
  keepRows,
  type Mask,
  ONE,
} from '../../../bsi/index.ts';
import type { Address } from '../../../kernels/index.ts';
import type { Grid, Grids } from './grid.ts';
import { isExtreme, type Score, type SimpleTerm, type Term } from './score.ts';

/** The score over one segment's grids. Null when one is missing. */
export function place(score: Score, grids: Grids): Score<Grid> | null {
  const terms: Term<Grid>[] = [];
  for (const term of score.terms) {
    if (isExtreme(term)) {
      const parts = term.parts.map((part) => place(part, grids));
      if (!parts.every((part) => part !== null)) return null;
      terms.push({ shape: term.shape, parts });
    } else {
      const source = grids.of(term.source);
      if (!source) return null;
      terms.push({ shape: term.shape, weight: term.weight, source, centre: term.centre, spread: term.spread });
    }
  }
  return { constant: score.constant, spread: score.spread, terms };
}

/** Adds a lower bound of the score, as tight as the heap's unit allows. It means nothing where the score is NULL. */
export function addScore(heap: BoundHeap, score: Score<Grid>): void {
  heap.addConstant(score.constant);
  for (const term of score.terms) addTerm(heap, term);
}

/** Terms are independent: any of them may go to a heap of their own. */
export function addTerm(heap: BoundHeap, term: Term<Grid>): void {
  if (!isExtreme(term)) {
    addSimpleTerm(heap, term);
    return;
  }
  const { circuit, unit } = heap;
  const parts = term.parts.map((part) => {
    const own = new BoundHeap(circuit, unit);
    addScore(own, part);
    const present = presentRows(part, circuit.mask.sizeBytes);
    return { ...own.finish(), present: present === null ? ONE : circuit.input(present) };
  });
  heap.addBound(extremeBound(circuit, unit, parts, term.shape));
}

function addSimpleTerm(heap: BoundHeap, { shape, weight, source, centre }: SimpleTerm<Grid>): void {
  const { origin, step } = source;
  const code = (centre - origin) / step;
  if (shape === 'linear') addLinear(heap, source, code, weight * step);
  else if (shape === 'absolute') addAbsolute(heap, source, code, weight * step);
  else addSquare(heap, source, code, weight * step * step);
}

/** The rows whose score is not NULL, or null for all. It may be in scratch. */
export function presentRows({ terms }: Score<Grid>, sizeBytes: number): Address | null {
  const masks = terms.map((term) => {
    if (!isExtreme(term)) return term.source.present;
    const parts = term.parts.map((part) => presentRows(part, sizeBytes));
    return parts.includes(null) ? null : combine(parts, sizeBytes, addRows);
  });
  return combine(masks, sizeBytes, keepRows);
}

/** The rows that a bound does not hold for, or null for none. It may be in scratch. */
export function unboundedRows({ terms }: Score<Grid>, sizeBytes: number): Address | null {
  const masks = terms.flatMap((term) =>
    isExtreme(term) ? term.parts.map((part) => unboundedRows(part, sizeBytes)) : term.source.unbounded,
  );
  return combine(masks, sizeBytes, addRows);
}

function combine(
  masks: readonly (Address | null)[],
  sizeBytes: number,
  merge: (into: Mask, rows: Address) => void,
): Address | null {
  const distinct = [...new Set(masks)].filter((mask) => mask !== null);
  if (distinct.length < 2) return distinct[0] ?? null;
  const result = copyMask({ address: distinct[0], sizeBytes });
  for (const mask of distinct.slice(1)) merge(result, mask);
  return result.address;
}
