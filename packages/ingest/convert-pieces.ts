import { type Batch, type Column, MiB, SqlState, takeBatch } from '../core/index.ts';
import type { Cells } from './cells/cells.ts';
import { Misfit } from './columns/cell-parsers.ts';
import { Converter, type OnMisfit } from './columns/converter.ts';
import { shown, typeFlag } from './messages.ts';
import { piecesOf } from './pieces.ts';
import type { ColumnPlan } from './plan-columns.ts';
import { type RejectsFile, refusal } from './rejects.ts';
import type { BadRow, Piece, ReadContext, Source, TypedColumn } from './source.ts';
import { sliceTyped } from './typed/typed-pieces.ts';

/** A short row of text can become a long one of NULLs, so pieces are cut by what they will be, not what they were. */
const BATCH_BYTES = 16 * MiB;
const NOT_NULL = new Misfit(SqlState.notNullViolation, 'is NULL, which the column does not allow');

/** The second pass: the files' rows as batches of the planned types, without the rows that are set aside. */
export async function* convertPieces(
  sources: readonly Source[],
  plans: readonly ColumnPlan[],
  appending: boolean,
  rejects: RejectsFile | undefined,
  context: ReadContext,
): AsyncGenerator<Batch> {
  const trims = !context.options.keepSpaces;
  const converters = plans.map(({ target, reading }) => new Converter(target.name, reading, trims));
  const rowBytes = plans.reduce(
    (total, { reading: { type } }) => total + (type.kind === 'vector' ? 4 * type.dimensions : 8),
    0,
  );
  const batchRows = Math.ceil(BATCH_BYTES / rowBytes);

  function convert(source: Source, piece: Piece, start: number, badRows: BadRow[]): Batch {
    const rowCount = Math.min(batchRows, piece.rowCount - start);
    const bad = new Uint8Array(rowCount);
    const columns = plans.map(({ target }, index): Column => {
      const onMisfit: OnMisfit = (row, misfit, text) => {
        if (bad[row]) return;
        bad[row] = 1;
        const reason = `${misfit === NOT_NULL ? 'the value' : shown(text)} ${misfit.reason}`;
        const advice = appending ? undefined : `Load it with ${typeFlag(target.name, misfit.wider)}.`;
        badRows.push({
          line: piece.lineOf(start + row),
          column: target.name,
          code: misfit.code,
          reason,
          advice,
          text: piece.textOf(start + row),
        });
      };
      const input = piece.columns[target.positions.get(source) ?? -1];
      const column = converters[index].convert(input && rowsOf(input, start, start + rowCount), rowCount, onMisfit);
      if (target.notNull) column.nulls?.forEach((isNull, row) => void (isNull && onMisfit(row, NOT_NULL, '')));
      return column;
    });
    if (!bad.includes(1)) return { rowCount, columns };
    return takeBatch(
      { rowCount, columns },
      Uint32Array.from(bad.keys()).filter((row) => !bad[row]),
    );
  }

  for await (const [source, piece] of piecesOf('load', sources, () => true, context)) {
    const badRows = [...piece.badRows];
    for (let start = 0; start < piece.rowCount; start += batchRows) {
      const batch = convert(source, piece, start, badRows);
      if (badRows.length > 0 && !rejects) break;
      if (batch.rowCount > 0) yield batch;
    }
    if (badRows.length === 0) continue;
    badRows.sort((a, b) => a.line - b.line);
    if (!rejects) throw refusal(source, badRows[0]);
    await rejects.add(source, badRows);
  }
  for (const converter of converters) for (const notice of converter.notices()) context.notices.add(notice);
}

function rowsOf(input: Cells | TypedColumn, start: number, end: number): Cells | TypedColumn {
  if (end - start === input.length) return input;
  if (input.form !== 'cells') return sliceTyped(input, start, end);
  return { ...input, length: end - start, firsts: input.firsts.subarray(start, end) };
}
