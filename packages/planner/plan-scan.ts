import {
  columnsOf,
  constant,
  type Expr,
  liveRowCount,
  type Operation,
  operationExprs,
  type PackRef,
  type Scan,
  type Segment,
  type SegmentRead,
  type Table,
} from '../core/index.ts';
import { type Classifier, classifier, MAY_BE_TRUE } from './prune.ts';
import { trailsOthers } from './prune-ranked.ts';

const NO_CONDITIONS: readonly number[] = [];

/** A scan of only the segments, conditions and packs that can bear on the answer. */
export function planScan(table: Table, conditions: readonly Expr[], operation: Operation): Scan {
  const classifiers = conditions.map(classifier);
  const alwaysRead = columnsOf(operationExprs(operation));
  const conditionColumns = conditions.map((condition) => [...columnsOf([condition])]);
  /** The conditions that some segment needs, numbered as they are first met. */
  const places: number[] = [];
  const kept: Expr[] = [];
  const segments: SegmentRead[] = [];
  let rowsWanted = (operation.kind === 'rows' ? operation.limit : null) ?? Infinity;
  let fewestColumns = table.columns.length;
  const allPass = (segment: Segment): boolean => openConditions(classifiers, segment)?.length === 0;
  const isRanked = operation.kind === 'rank' && operation.order.length > 0;
  const trails = isRanked ? trailsOthers(table.segments, operation.order[0], operation.limit, allPass) : null;
  for (let ordinal = 0; ordinal < table.segments.length && rowsWanted > 0; ordinal++) {
    const segment = table.segments[ordinal];
    const open = liveRowCount(segment) > 0 && !trails?.(segment) ? openConditions(classifiers, segment) : null;
    if (!open) continue;
    if (open.length === 0) rowsWanted -= liveRowCount(segment);
    const { id, rowCount, deletes, summaries } = segment;
    const packs =
      segment.packs.length > 1
        ? packsFor(
            segment,
            alwaysRead,
            open.map((index) => conditionColumns[index]),
          )
        : segment.packs;
    for (const index of open) places[index] ??= kept.push(conditions[index]) - 1;
    fewestColumns = Math.min(fewestColumns, summaries.length);
    const numbered = open.length > 0 ? open.map((index) => places[index]) : open;
    segments.push({ id, rowCount, packs, deletes, ordinal, columnCount: summaries.length, conditions: numbered });
  }
  const defaults: Record<number, Expr> = {};
  for (let index = fewestColumns; index < table.columns.length; index++) {
    defaults[index] = constant(table.columns[index].type, table.columns[index].defaultValue);
  }
  return { kind: 'scan', conditions: kept, operation, segments, defaults };
}

/** The conditions that the summaries cannot settle, or null if they rule the segment out. */
function openConditions(classifiers: readonly Classifier[], segment: Segment): readonly number[] | null {
  let open: number[] | undefined;
  for (let index = 0; index < classifiers.length; index++) {
    const outcomes = classifiers[index](segment);
    if (!(outcomes & MAY_BE_TRUE)) return null;
    if (outcomes === MAY_BE_TRUE) continue;
    open ??= [];
    open.push(index);
  }
  return open ?? NO_CONDITIONS;
}

/** Never none: a segment's first pack is also where its deletes are. */
function packsFor({ packs }: Segment, always: ReadonlySet<number>, tested: readonly number[][]): readonly PackRef[] {
  const isRead = ({ firstColumn, endColumn }: PackRef): boolean => {
    const isHere = (column: number): boolean => column >= firstColumn && column < endColumn;
    for (const column of always) if (isHere(column)) return true;
    return tested.some((columns) => columns.some(isHere));
  };
  const read = packs.filter(isRead);
  return read.length > 0 ? read : packs.slice(0, 1);
}
