import { Cursor, cellColumns } from '../cells/cells.ts';
import { MomentReader } from '../cells/moment-reader.ts';
import { COMMA, NumberReader, POINT } from '../cells/number-reader.ts';
import { isMissingWord } from '../cells/words.ts';
import type { ReadContext } from '../source.ts';
import { filledWidth, type Records } from './records.ts';
import { skippedLines } from './skipped-lines.ts';

const SAMPLE_RECORDS = 200;
const MAX_TITLE_ROWS = 50;
const MAX_SKIPPED_ROWS = 2 ** 24;

type Shape = 'blank' | 'label' | 'number' | 'date' | 'boolean';

/** A record of the sample that is not blank. */
export interface SampleRow {
  readonly record: number;
  readonly line: number;
  readonly texts: readonly string[];
  readonly shapes: readonly Shape[];
  readonly filledCount: number;
  /** Without the blank cells at its end. */
  readonly usedWidth: number;
  readonly afterBlank: boolean;
}

/** Where the table lies among a file's rows. */
export interface Layout {
  /** Rows above the table. */
  readonly titles: readonly SampleRow[];
  /** From the table's first row, be that a header or data. */
  readonly rows: readonly SampleRow[];
}

/** How many records from the top of a file decide its layout. Skipped lines at the top do not count. */
export function sampleSize({ options }: ReadContext): number {
  const skipped = skippedLines(options.skip);
  let count = 0;
  while (count < MAX_SKIPPED_ROWS && skipped(count + 1)) count++;
  return count + SAMPLE_RECORDS;
}

/** Undefined if the sample has nothing in it. `ragged` rows end at their last value, as a sheet's do. */
export function findLayout(sample: Records, { options }: ReadContext, ragged: boolean): Layout | undefined {
  const rows = sampleRows(sample, skippedLines(options.skip));
  if (rows.length === 0) return undefined;
  const first = options.header === undefined ? tableStart(rows, ragged) : 0;
  return { titles: rows.slice(0, first), rows: rows.slice(first) };
}

function sampleRows(sample: Records, skipped: (line: number) => boolean): SampleRow[] {
  const rows: SampleRow[] = [];
  let afterBlank = false;
  for (let record = 0; record < sample.count; record++) {
    const line = sample.lines[record];
    if (skipped(line)) continue;
    const usedWidth = filledWidth(sample, record);
    if (usedWidth > 0) rows.push({ record, line, afterBlank, usedWidth, ...describe(sample, record) });
    afterBlank = usedWidth === 0;
  }
  return rows;
}

function describe({ table, firsts }: Records, record: number): Pick<SampleRow, 'texts' | 'shapes' | 'filledCount'> {
  const length = firsts[record + 1] - firsts[record];
  const cells = Int32Array.from({ length }, (_, index) => firsts[record] + index);
  const cursor = new Cursor(cellColumns(table, cells, 1)[0]);
  const texts = Array.from(cells, (_, index) => (cursor.moveTo(index) ? cursor.text().trim() : ''));
  const shapes = texts.map((text, index) => (cursor.moveTo(index) ? shapeOf(cursor, text) : 'blank'));
  return { texts, shapes, filledCount: texts.filter(Boolean).length };
}

const numbers = new NumberReader();
const moments = new MomentReader();

function shapeOf(cursor: Cursor, text: string): Shape {
  const { bytes, start, end } = cursor;
  if (isMissingWord(text)) return 'blank';
  if (/^(true|false)$/i.test(text)) return 'boolean';
  if (!/\d/.test(text)) return 'label';
  if (numbers.read(bytes, start, end, POINT) || numbers.read(bytes, start, end, COMMA)) return 'number';
  return moments.read(cursor) ? 'date' : 'label';
}

/** Titles are passed over only on evidence: they are sparse, and the row after them has every mark of a header. */
function tableStart(rows: readonly SampleRow[], ragged: boolean): number {
  const width = ragged ? Math.max(...rows.map(({ texts }) => texts.length)) : usualWidth(rows);
  const isComment = ({ texts }: SampleRow): boolean => texts[0].startsWith('#') && texts.length !== width;
  const isFull = (row: SampleRow): boolean =>
    !isComment(row) && (row.filledCount > width / 2 || (row.texts[0] === '' && row.filledCount === width - 1));
  for (let index = 0; index < rows.length && index <= MAX_TITLE_ROWS; index++) {
    const row = rows[index];
    if (!isFull(row)) continue;
    // Rows of "Exported,2026-03-31" can pass for a narrow table, until a blank line and a wider header follow.
    const next = rows.find((other, at) => at > index && (other.afterBlank || other.usedWidth > row.usedWidth));
    if (next?.afterBlank && next.usedWidth > row.usedWidth && next.texts.length >= width) continue;
    if (index === 0) return 0;
    const labelled = labelsValues(rows.slice(index));
    const setApart = (row.afterBlank || rows.slice(0, index).every(isComment)) && row.shapes[0] !== 'number';
    const named = row.shapes.every((shape) => shape === 'label' || shape === 'blank') || isTimeline(row);
    return named && (labelled || setApart || isTimeline(row)) ? index : 0;
  }
  return 0;
}

/** The width that accounts for the most cells. */
function usualWidth(rows: readonly SampleRow[]): number {
  const cellCounts = new Map<number, number>();
  for (const { texts } of rows) cellCounts.set(texts.length, (cellCounts.get(texts.length) ?? 0) + texts.length);
  return [...cellCounts].sort((a, b) => b[1] - a[1])[0][0];
}

/** For each column, the shape of most values below the first row. */
function bodyShapes([first, ...body]: readonly SampleRow[]): Shape[] {
  return first.shapes.map((_, column) => {
    const shapes = body.map((row) => row.shapes[column] ?? 'blank').filter((shape) => shape !== 'blank');
    return shapes.sort()[shapes.length >> 1] ?? 'blank';
  });
}

/** Whether the first row has a word above a column of numbers, dates or booleans. */
function labelsValues(rows: readonly SampleRow[]): boolean {
  return bodyShapes(rows).some((shape, i) => rows[0].shapes[i] === 'label' && shape !== 'label' && shape !== 'blank');
}

/** Whether the row's numbers are evenly spaced years, or count from 0, as the headers of wide tables do. */
function isTimeline({ texts, shapes }: SampleRow): boolean {
  const steps = texts.filter((_, column) => shapes[column] === 'number').map(Number);
  const stride = steps[1] - steps[0];
  const even = steps.length > 1 && steps.every((step, index) => step === steps[0] + index * stride);
  const areYears = stride !== 0 && steps.every((step) => Number.isInteger(step) && step >= 1800 && step <= 2200);
  return even && (areYears || (steps[0] === 0 && stride === 1));
}

/** Whether a word of the first row is also a value in its column, other than in a repeat of the whole row. */
function recursBelow([first, ...body]: readonly SampleRow[]): boolean {
  const isSame = (text: string, column: number): boolean => text === first.texts[column];
  return body.some(
    ({ texts }) => !texts.every(isSame) && texts.some((text, column) => text !== '' && isSame(text, column)),
  );
}

/** Whether the table's first row holds names, and whether that was a close call. */
export function judgeHeader(rows: readonly SampleRow[], context: ReadContext): { header: boolean; sure: boolean } {
  const [first] = rows;
  if (context.options.header !== undefined) return { header: context.options.header, sure: true };
  const isKnown = first.texts.some((text) => context.knownNames.has(text.toLowerCase()));
  const hasValues = first.shapes.some((shape) => shape !== 'label' && shape !== 'blank');
  if (isKnown || labelsValues(rows)) return { header: true, sure: true };
  if (!hasValues) return { header: true, sure: !recursBelow(rows) };
  const body = bodyShapes(rows);
  const differs = first.shapes.some((shape, i) => shape !== 'blank' && body[i] !== 'blank' && shape !== body[i]);
  return { header: differs || isTimeline(first), sure: false };
}

/** The table's columns, and the most cells that a row may have if the rest are empty: delimiters may end any line. */
export function widthsOf(
  rows: readonly SampleRow[],
  header: boolean,
  ragged: boolean,
): { width: number; maxWidth: number } {
  const [{ texts: names, usedWidth: namedWidth }, ...body] = rows;
  const usedWidth = Math.max(...rows.map((row) => row.usedWidth));
  if (ragged) return { width: usedWidth, maxWidth: usedWidth };
  // Extra cells in only some rows are more likely a delimiter inside a value.
  const bodyWidths = new Set(body.map(({ texts }) => texts.length));
  const [bodyWidth] = bodyWidths.size === 1 ? bodyWidths : [0];
  const width = header && bodyWidth >= namedWidth ? Math.min(bodyWidth, names.length) : names.length;
  return { width, maxWidth: Math.max(names.length, usedWidth <= width ? bodyWidth : 0) };
}
