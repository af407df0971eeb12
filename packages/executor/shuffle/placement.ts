import { columnsOf, type Expr, FIRST_DERIVED_COLUMN, operationExprs, type SegmentRead } from '../../core/index.ts';
import { isExtreme, type Measure, type Source, type Term } from '../rank/index.ts';
import { mayFail } from '../slices/index.ts';
import type { Rewrite, WideSum } from './wide-sums.ts';

/** A term of a sum, or a filter. */
export interface Item {
  readonly site: number;
  readonly columns: readonly number[];
}

/** The shuffle of one sum. Its items are its terms and then, in a segment's first round, the filters. */
export type Round = { readonly items: readonly Item[]; readonly filters: readonly Expr[] } & (
  | { readonly kind: 'exact'; readonly sum: WideSum }
  | { readonly kind: 'bound'; readonly measure: Measure }
);

/** Where each part of a scan runs, for one segment. */
export interface Placement {
  readonly rounds: readonly Round[];
  /** The conditions, by index, that are left to site 0. */
  readonly conditions: readonly number[];
  /** Stored columns that site 0 reads in full, borrowing those that it lacks. */
  readonly wholeColumns: readonly number[];
  /** Stored columns that a ranking fetches for its best rows only. */
  readonly lateColumns: readonly number[];
}

const SPANS_SITES = -1;
const isStored = (column: number): boolean => column < FIRST_DERIVED_COLUMN;

/** Dropping the rest of each partial blurs a sum of so many like terms by a few hundredths of its deviation. */
export function leadingSlices(termCount: number): number {
  return 7 + Math.ceil(Math.log2(termCount) / 2);
}

/** Null if there is nothing to shuffle. A term whose columns span sites falls to site 0. */
export function placeSums(rewrite: Rewrite, read: SegmentRead, packSites: readonly number[]): Placement | null {
  const { conditions, operation, measure } = rewrite;
  const used = columnsOf([...read.conditions.map((at) => conditions[at]), ...operationExprs(operation)]);
  const sums = rewrite.sums.filter(({ column }) => used.has(column));
  const sites = new Sites(read, packSites);
  const whole = new Set<number>();
  const itemAt = (site: number, columns: readonly number[]): Item => {
    if (site === SPANS_SITES) for (const column of columns) whole.add(column);
    return { site: Math.max(site, 0), columns };
  };
  const exprItem = (expr: Expr): Item => {
    const columns = [...columnsOf([expr])];
    return itemAt(sites.ofColumns(columns), columns);
  };
  const rounds = sums.map(
    (sum): Round => ({ kind: 'exact', sum, items: sum.terms.map(({ atom }) => exprItem(atom)), filters: [] }),
  );
  if (measure) {
    const sources = measure.score.terms.map(sourcesOf);
    const termSites = sources.map((read) => oneOf(read.map((source) => sites.ofSource(source))));
    if (termSites.includes(SPANS_SITES)) return null;
    const items = sources.map((read, term) => itemAt(termSites[term], read.flatMap(columnsOfSource)));
    rounds.push({ kind: 'bound', measure, items, filters: [] });
  }
  // A column that the segment is older than has no pack, and so no site.
  const termColumns = rounds.flatMap(({ items }) => items.flatMap(({ columns }) => columns));
  if (rounds.length === 0 || [...used, ...termColumns].some((at) => isStored(at) && at >= read.columnCount))
    return null;

  // A filter that can fail must see only the rows that the others pass.
  const isSent = (at: number): boolean =>
    sites.ofColumns([...columnsOf([conditions[at]])]) > 0 && !mayFail(conditions[at]);
  const filters = read.conditions.filter(isSent).map((at) => conditions[at]);
  rounds[0] = { ...rounds[0], filters, items: [...rounds[0].items, ...filters.map(exprItem)] };
  const kept = read.conditions.filter((at) => !isSent(at));
  const isRank = operation.kind === 'rank';
  const ordering = isRank && !measure ? operation.order.slice(0, 1).map(({ expr }) => expr) : [];
  columnsOf([...kept.map((at) => conditions[at]), ...(isRank ? ordering : operationExprs(operation))], whole);
  const late = isRank ? [...columnsOf(operationExprs(operation))] : [];
  return { rounds, conditions: kept, wholeColumns: [...whole].filter(isStored), lateColumns: late.filter(isStored) };
}

function sourcesOf(term: Term): Source[] {
  return isExtreme(term) ? term.parts.flatMap(({ terms }) => terms.flatMap(sourcesOf)) : [term.source];
}

function columnsOfSource(source: Source): number[] {
  return source.kind === 'value' ? [...columnsOf([source.expr])] : [source.column];
}

function oneOf(sites: readonly number[]): number {
  return sites.every((site) => site === sites[0]) ? (sites[0] ?? 0) : SPANS_SITES;
}

class Sites {
  private readonly byColumn = new Map<number, number>();
  private readonly byDimension = new Map<number, number[]>();

  constructor({ packs }: SegmentRead, packSites: readonly number[]) {
    for (const [at, { firstColumn, endColumn, dimensions }] of packs.entries()) {
      const site = packSites[at];
      for (let column = firstColumn; column < endColumn; column++)
        this.byColumn.set(column, oneOf([site, this.byColumn.get(column) ?? site]));
      if (!dimensions) continue;
      const known = this.byDimension.get(firstColumn) ?? [];
      for (let dimension = dimensions[0]; dimension < dimensions[1]; dimension++) known[dimension] = site;
      this.byDimension.set(firstColumn, known);
    }
  }

  ofColumns(columns: readonly number[]): number {
    return oneOf(columns.map((column) => this.byColumn.get(column) ?? SPANS_SITES));
  }

  ofSource(source: Source): number {
    const site = source.kind === 'dimension' ? this.byDimension.get(source.column)?.[source.dimension] : undefined;
    return site ?? this.ofColumns(columnsOfSource(source));
  }
}
