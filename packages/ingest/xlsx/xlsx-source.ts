import { MiB } from '../../core/index.ts';
import { CellTable, Kind } from '../cells/cells.ts';
import { GridSource } from '../grid/grid-source.ts';
import { findLayout, sampleSize } from '../grid/layout.ts';
import type { Records } from '../grid/records.ts';
import type { InputFile } from '../input/input-file.ts';
import { badFile, badOption, damaged, shown } from '../messages.ts';
import type { ReadContext, Source } from '../source.ts';
import { Archive } from './archive.ts';
import { type SheetRow, SheetRows } from './sheet-rows.ts';
import { readStrings, readWorkbook, type Sheet } from './workbook.ts';

/** Of the cells of one piece, each counted as its text and a little more. */
const PIECE_BYTES = 8 * MiB;

export async function openXlsx(file: InputFile, context: ReadContext): Promise<Source> {
  const records = (width: number): AsyncIterable<Records> =>
    recordsOf(rowsOf(file, context), width, Number.POSITIVE_INFINITY);
  for await (const sample of recordsOf(rowsOf(file, context), 0, sampleSize(context))) {
    const layout = findLayout(sample, context, true);
    if (layout) return new GridSource({ file, unit: 'row', layout, records }, context);
  }
  throw badFile(`${file.name}: the sheet is empty. Choose another with --sheet.`);
}

async function* rowsOf(file: InputFile, context: ReadContext): AsyncGenerator<readonly [SheetRow[], number]> {
  let archive: Archive | undefined;
  try {
    archive = await Archive.open(file.name, file.path);
    const workbook = await readWorkbook(archive, file.name);
    const sheet = chooseSheet(workbook.sheets, file.name, context);
    const listener = new SheetRows(workbook, await readStrings(archive, workbook.stringsPart, file.name));
    for await (const fraction of archive.stream(sheet.part, listener)) yield [listener.rows.splice(0), fraction];
    if (listener.uncomputedRow === undefined) return;
    context.notices.add(
      `${file.name} row ${listener.uncomputedRow}: formulas with no saved result were read as NULL. ` +
        'Open the workbook in a spreadsheet and save it, to compute them.',
    );
  } catch (thrown) {
    throw damaged(file.name, 'xlsx', thrown);
  } finally {
    archive?.close();
  }
}

function chooseSheet(
  sheets: readonly Sheet[],
  file: string,
  { options: { sheet: wanted }, notices }: ReadContext,
): Sheet {
  const names = (some: readonly Sheet[]): string => some.map(({ name }) => shown(name)).join(', ');
  if (wanted !== undefined) {
    const sheet = sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()) ?? sheets[Number(wanted) - 1];
    if (!sheet) throw badOption(`${file} has no sheet ${shown(wanted)}. It has ${names(sheets)}.`);
    return sheet;
  }
  const sheet = sheets.find(({ hidden }) => !hidden) ?? sheets[0];
  if (!sheet) throw badFile(`${file} has no sheets.`);
  const others = sheets.filter((other) => other !== sheet);
  if (others.length > 0)
    notices.add(`${file}: read sheet ${shown(sheet.name)}, and not ${names(others)}. --sheet chooses another.`);
  return sheet;
}

/** Lays rows out as records of at least `width` cells. A run of rows that the sheet omits is one blank record. */
async function* recordsOf(
  chunks: AsyncIterable<readonly [SheetRow[], number]>,
  width: number,
  maxCount: number,
): AsyncGenerator<Records> {
  let rows: SheetRow[] = [];
  let sizeBytes = 0;
  let lastNumber = 0;
  for await (const [chunk, fraction] of chunks) {
    for (const row of chunk) {
      if (row.number > lastNumber + 1) rows.push({ number: lastNumber + 1, cells: [] });
      rows.push(row);
      lastNumber = row.number;
      sizeBytes += row.cells.reduce(
        (total, cell) => total + (cell?.[0].length ?? 0),
        32 * Math.max(width, row.cells.length, 1),
      );
      if (sizeBytes < PIECE_BYTES && rows.length < maxCount) continue;
      yield laidOut(rows, width, fraction);
      [rows, sizeBytes] = [[], 0];
    }
  }
  yield laidOut(rows, width, 1);
}

function laidOut(rows: readonly SheetRow[], width: number, fraction: number): Records {
  const texts: string[] = [];
  const kinds: number[] = [];
  const firsts = [0];
  for (const { cells } of rows) {
    for (let column = 0; column < Math.max(width, cells.length); column++) {
      texts.push(cells[column]?.[0] ?? '');
      kinds.push(cells[column]?.[1] ?? Kind.missing);
    }
    firsts.push(texts.length);
  }
  return {
    table: new CellTable().fill(texts, kinds),
    count: rows.length,
    firsts,
    lines: rows.map(({ number }) => number),
    faults: new Map(),
    fraction,
    textOf: (record) => JSON.stringify(texts.slice(firsts[record], firsts[record + 1])),
  };
}
