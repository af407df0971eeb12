import {
  columnsOf,
  constant,
  type Expr,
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
import { Survey } from './survey.ts';

const NO_CONDITIONS: readonly number[] = [];

/** A scan of only the segments, conditions and packs that can bear on the answer. */
export function planScan(table: Table, conditions: readonly Expr[], operation: Operation): Scan {
  const survey = Survey.of(table.segments);
  const openConditions = opener(conditions.map((condition) => classifier(condition, survey)));
  const packsFor = packChooser(conditions, operation);
  const allPass = (segment: Segment, ordinal: number): boolean => openConditions(segment, ordinal)?.length === 0;
  const isRanked = operation.kind === 'rank' && operation.order.length > 0;
  const trails = isRanked ? trailsOthers(table.segments, operation.order[0], operation.limit, allPass) : null;
  /** The conditions that some segment needs, numbered as they are first met. */
  const places: number[] = [];
  const kept: Expr[] = [];
  const segments: SegmentRead[] = [];
  let rowsWanted = (operation.kind === 'rows' ? operation.limit : null) ?? Infinity;
  let fewestColumns = table.columns.length;
  let [lastOpen, numbered] = [NO_CONDITIONS, NO_CONDITIONS];
  for (let ordinal = 0; ordinal < table.segments.length && rowsWanted > 0; ordinal++) {
    const segment = table.segments[ordinal];
    const open = survey.liveRows[ordinal] > 0 && !trails?.(segment) ? openConditions(segment, ordinal) : null;
    if (!open) continue;
    if (open.length === 0) rowsWanted -= survey.liveRows[ordinal];
    if (open !== lastOpen) {
      for (const index of open) places[index] ??= kept.push(conditions[index]) - 1;
      [lastOpen, numbered] = [open, open.map((index) => places[index])];
    }
    fewestColumns = Math.min(fewestColumns, survey.columnCounts[ordinal]);
    segments.push(
      survey.packCounts[ordinal] > 1
        ? survey.read(ordinal, packsFor(segment, open), numbered)
        : survey.wholeRead(ordinal, numbered),
    );
  }
  const defaults: Record<number, Expr> = {};
  for (let index = fewestColumns; index < table.columns.length; index++) {
    defaults[index] = constant(table.columns[index].type, table.columns[index].defaultValue);
  }
  return { kind: 'scan', conditions: kept, operation, segments, defaults };
}

/**
 * Finds the conditions that a segment's summaries cannot settle, or null if they rule it out. Neighbouring segments
 * mostly leave the same ones, and are then given the same array.
 */
function opener(classifiers: readonly Classifier[]): (segment: Segment, ordinal: number) => readonly number[] | null {
  const open = classifiers.map(() => 0);
  let last = NO_CONDITIONS;
  return (segment, ordinal) => {
    let count = 0;
    let isSame = true;
    for (let index = 0; index < classifiers.length; index++) {
      const outcomes = classifiers[index](segment, ordinal);
      if (!(outcomes & MAY_BE_TRUE)) return null;
      if (outcomes === MAY_BE_TRUE) continue;
      isSame &&= count < last.length && last[count] === index;
      open[count++] = index;
    }
    if (!isSame || count !== last.length) last = open.slice(0, count);
    return last;
  };
}

/** Never chooses none: a segment's first pack is also where its deletes are. */
function packChooser(
  conditions: readonly Expr[],
  operation: Operation,
): (segment: Segment, open: readonly number[]) => readonly PackRef[] {
  const always = [...columnsOf(operationExprs(operation))];
  const tested = conditions.map((condition) => [...columnsOf([condition])]);
  return ({ packs }, open) => {
    const read = packs.filter(({ firstColumn, endColumn }) => {
      const isHere = (column: number): boolean => column >= firstColumn && column < endColumn;
      return always.some(isHere) || open.some((index) => tested[index].some(isHere));
    });
    return read.length > 0 ? read : packs.slice(0, 1);
  };
}
