import {
  type Batch,
  batchBytes,
  type Column,
  columnOf,
  declaredTypeName,
  fitText,
  MiB,
  type SizeLimit,
  SqlState,
  sliceBatch,
  type TextColumn,
  takeBatch,
  valuesOf,
} from '../core/index.ts';
import type { Cells } from './cells/cells.ts';
import { Misfit } from './columns/cell-parsers.ts';
import { Converter, type OnMisfit } from './columns/converter.ts';
import { shown, typeFlag } from './messages.ts';
import { piecesOf } from './pieces.ts';
import type { ColumnPlan } from './plan-columns.ts';
import { type RejectsFile, refusal } from './rejects.ts';
import type { BadRow, Piece, ReadContext, Source, TypedColumn } from './source.ts';
import { sliceTyped } from './typed/typed-pieces.ts';

const BATCH_BYTES = 16 * MiB;
const NOT_NULL = new Misfit(SqlState.notNullViolation, 'is NULL, which the column does not allow');

/** The second pass: the files' rows as batches of the planned types. */
export class Conversion {
  private readonly plans: readonly ColumnPlan[];
  private readonly appending: boolean;
  private readonly context: ReadContext;
  private readonly converters: readonly Converter[];
  /** A short row of text can become a long one of NULLs, so pieces are cut by what they will be. */
  private readonly batchRows: number;

  constructor(plans: readonly ColumnPlan[], appending: boolean, context: ReadContext) {
    this.plans = plans;
    this.appending = appending;
    this.context = context;
    this.converters = plans.map(
      ({ target, reading }) => new Converter(target.name, reading, !context.options.keepSpaces),
    );
    const widths = plans.map(({ reading: { type } }) => (type.kind === 'vector' ? 4 * type.dimensions : 8));
    this.batchRows = Math.ceil(BATCH_BYTES / widths.reduce((total, width) => total + width));
  }

  /** Without `rejects`, the first bad row is an error. */
  async *batches(sources: readonly Source[], rejects: RejectsFile | undefined): AsyncGenerator<Batch> {
    for await (const [source, piece] of piecesOf('load', sources, () => true, this.context)) {
      const badRows = [...piece.badRows];
      for (let start = 0; start < piece.rowCount; start += this.batchRows) {
        const batch = this.convert(source, piece, start, badRows);
        if (badRows.length > 0 && !rejects) break;
        if (batch.rowCount > 0) yield* bounded(batch);
      }
      if (badRows.length === 0) continue;
      badRows.sort((a, b) => a.line - b.line);
      if (!rejects) throw refusal(source, badRows[0]);
      await rejects.add(source, badRows);
    }
    for (const converter of this.converters) for (const notice of converter.notices()) this.context.notices.add(notice);
  }

  /** The rows from `start` that fit. The others are added to `badRows`. */
  private convert(source: Source, piece: Piece, start: number, badRows: BadRow[]): Batch {
    const rowCount = Math.min(this.batchRows, piece.rowCount - start);
    const bad = new Set<number>();
    const columns = this.plans.map(({ target }, index): Column => {
      const onMisfit: OnMisfit = (row, misfit, text) => {
        if (bad.has(row)) return;
        bad.add(row);
        badRows.push(this.badRow(piece, start + row, target.name, misfit, text));
      };
      const input = piece.columns[target.positions.get(source) ?? -1];
      const column = this.converters[index].convert(
        input && rowsOf(input, start, start + rowCount),
        rowCount,
        onMisfit,
      );
      const forbidden = target.notNull ? column.nulls : null;
      for (let row = 0; forbidden && row < rowCount; row++) if (forbidden[row]) onMisfit(row, NOT_NULL, '');
      if (target.sizeLimit && column.form === 'text') findTooLong(column, target.sizeLimit, onMisfit);
      return column;
    });
    if (bad.size === 0) return { rowCount, columns };
    const rows = new Uint32Array(rowCount).map((_, row) => row);
    return takeBatch(
      { rowCount, columns },
      rows.filter((row) => !bad.has(row)),
    );
  }

  private badRow(piece: Piece, row: number, column: string, misfit: Misfit, value: string): BadRow {
    return {
      line: piece.lineOf(row),
      column,
      code: misfit.code,
      reason: `${misfit === NOT_NULL ? 'the value' : shown(value)} ${misfit.reason}`,
      advice: this.appending ? undefined : `Load it with ${typeFlag(column, misfit.wider)}.`,
      text: piece.textOf(row),
    };
  }
}

function findTooLong({ type, codes, dictionary, nulls }: TextColumn, sizeLimit: SizeLimit, onMisfit: OnMisfit): void {
  const misfit = new Misfit(
    SqlState.stringDataRightTruncation,
    `is too long for ${declaredTypeName({ type, sizeLimit })}`,
  );
  for (let row = 0; row < codes.length; row++) {
    const text = dictionary[codes[row]];
    if (!nulls?.[row] && fitText(sizeLimit, text) === undefined) onMisfit(row, misfit, text);
  }
}

function rowsOf(input: Cells | TypedColumn, start: number, end: number): Cells | TypedColumn {
  if (end - start === input.length) return input;
  if (input.form !== 'cells') return sliceTyped(input, start, end);
  return { ...input, length: end - start, firsts: input.firsts.subarray(start, end) };
}

/** Cuts up a batch of long text. A slice of a Parquet page shares the whole page's dictionary, so each part gets its own. */
function* bounded(batch: Batch): Generator<Batch> {
  const partCount = Math.floor(batchBytes(batch) / BATCH_BYTES);
  if (partCount < 2 || batch.rowCount === 1) {
    yield batch;
    return;
  }
  const partRows = Math.ceil(batch.rowCount / partCount);
  for (let start = 0; start < batch.rowCount; start += partRows) {
    const { rowCount, columns } = sliceBatch(batch, start, start + partRows);
    yield* bounded({
      rowCount,
      columns: columns.map((column) => (column.form === 'text' ? columnOf(column.type, valuesOf(column)) : column)),
    });
  }
}
