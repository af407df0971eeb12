import type { TableSchema } from '../core/index.ts';
import type { Cells } from './cells/cells.ts';
import { Conventions } from './columns/conventions.ts';
import { Decider, type Reading } from './columns/decide.ts';
import { statedType, type Target, Targets } from './columns/target.ts';

import { piecesOf } from './pieces.ts';
import { refusal } from './rejects.ts';
import type { Piece, ReadContext, Source } from './source.ts';
import { cellsOf } from './typed/cast.ts';

export interface ColumnPlan {
  readonly target: Target;
  readonly reading: Reading;
}

/** The first pass: reads every value that could bear on a column's type, and then decides them all. */
export async function planColumns(
  sources: readonly Source[],
  table: TableSchema | undefined,
  context: ReadContext,
): Promise<ColumnPlan[]> {
  const targets = new Targets(table, context);
  for (const source of sources) targets.of(source);
  const filled = new Set<Target>();
  // JSON shows its columns only as it is read. Until then, nobody knows which other files' columns must join them.
  const ordered = [...sources.filter((source) => source.textual), ...sources.filter((source) => !source.textual)];
  const wanted = (source: Source, position: number): boolean =>
    needsProfile(source, position, targets.of(source)[position]);
  let current: Source | undefined;
  for await (const [source, piece] of piecesOf('scan', ordered, wanted, context)) {
    if (source !== current) for (const target of targets.all) target.profile.nextFile();
    current = source;
    if (piece.badRows.length > 0 && context.options.rejects === undefined) throw refusal(source, piece.badRows[0]);
    for (const [position, target] of targets.of(source).entries()) {
      if (wanted(source, position)) profile(source, piece, position, target);
      const column = piece.columns[position];
      if (!filled.has(target) && column?.form === 'cells' && hasValue(column)) filled.add(target);
    }
  }
  const kept = targets.settle(filled);
  const conventions = new Conventions(
    kept.map((target) => target.profile),
    context,
  );
  return kept.map((target) => {
    const decider = new Decider(target.name, target.profile, conventions, context);
    if (target.declared) return { target, reading: decider.declared(target.declared, !table) };
    const type = statedType(target);
    return { target, reading: type ? { type } : decider.inferred() };
  });
}

function needsProfile(source: Source, position: number, target: Target): boolean {
  if (!target.profile.wantsMore) return false;
  const { type } = source.columns[position];
  if (!type) return true;
  return target.declared
    ? type.kind === 'text' || (type.kind === 'numeric' && target.declared.kind === 'numeric')
    : !statedType(target);
}

function profile(source: Source, piece: Piece, position: number, { profile }: Target): void {
  const column = piece.columns[position];
  if (!column) return;
  if (column.form === 'lists') {
    profile.addLists(column);
    return;
  }
  profile.addCells(column.form === 'cells' ? column : cellsOf(column), (row, text) => ({
    place: `${source.file.name} ${source.unit} ${piece.lineOf(row)}`,
    text,
    delimiter: source.delimiter,
  }));
}

function hasValue({ table, firsts, offset }: Cells): boolean {
  return firsts.some((first) => !table.isBlank(first + offset));
}
