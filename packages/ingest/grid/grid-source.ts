import { LIMITS, SqlState } from '../../core/index.ts';
import { cellColumns, Kind } from '../cells/cells.ts';
import type { InputFile } from '../input/input-file.ts';
import { badFile, counted, shown, tooManyColumns } from '../messages.ts';
import type { BadRow, Piece, ReadContext, Source, SourceColumn } from '../source.ts';
import { judgeHeader, type Layout, widthsOf } from './layout.ts';
import { filledWidth, type Records } from './records.ts';
import { skippedLines } from './skipped-lines.ts';

const TOTAL = /^(grand total|totals?|sum|summe|gesamt|gesamtergebnis|totale|totaal|итого|合计|合計):?$/i;

/** CSV or a sheet: rows of cells, with perhaps titles above the table and blank rows within it. */
export interface Grid {
  readonly file: InputFile;
  readonly unit: Source['unit'];
  readonly delimiter?: string;
  readonly layout: Layout;
  /** What becomes of a row that has all its cells, with nothing in them. A sheet has no say: they are skipped. */
  readonly blankRows?: 'skip' | 'keep';
  /** Every record has at least `width` cells if the format can tell that the rest are empty. */
  records(width: number): AsyncIterable<Records>;
}

export class GridSource implements Source {
  readonly file: InputFile;
  readonly format: Source['format'];
  readonly unit: Source['unit'];
  readonly delimiter: string | undefined;
  readonly columns: readonly SourceColumn[];
  readonly textual = true;
  readonly positional: boolean;
  private readonly grid: Grid;
  private readonly context: ReadContext;
  private readonly skipped: (line: number) => boolean;
  private readonly firstDataLine: number;

  private readonly maxWidth: number;

  constructor(grid: Grid, context: ReadContext) {
    ({ file: this.file, unit: this.unit, delimiter: this.delimiter } = grid);
    this.format = grid.unit === 'line' ? 'CSV' : 'xlsx';
    this.grid = grid;
    this.context = context;
    this.skipped = skippedLines(context.options.skip);
    const { rows, titles } = grid.layout;
    const [first] = rows;
    const { header, sure } = judgeHeader(rows, context);
    const { width, maxWidth } = widthsOf(rows, header, grid.unit === 'row');
    if (first.usedWidth > LIMITS.tableColumns) throw tooManyColumns(this.file.name, LIMITS.tableColumns);
    this.maxWidth = maxWidth;
    this.columns = Array.from({ length: width }, (_, index) => ({ name: header ? (first.texts[index] ?? '') : '' }));
    this.positional = !header;
    this.firstDataLine = header ? first.line + 1 : first.line;

    if (titles.length > 0) {
      const title = shown(titles[0].texts.find(Boolean) ?? '');
      this.notice(
        `skipped ${counted(titles.length, 'title row')} (${title}) above the header in ${this.unit} ${first.line}.`,
      );
    }
    if (!sure) {
      const [taken, flag] = header ? ['the header', 'no'] : ['data, not a header', 'yes'];
      this.notice(`${this.unit} ${first.line} was taken for ${taken}. If that is wrong, use --header ${flag}.`);
    }
  }

  async *pieces(): AsyncIterable<Piece> {
    const counts = { blank: 0, empty: 0 };
    const { blankRows } = this.grid;
    let total: string | undefined;
    for await (const records of this.grid.records(this.columns.length)) {
      const kept = new Int32Array(records.count);
      const badRows: BadRow[] = [];
      let rowCount = 0;
      for (let record = 0; record < records.count; record++) {
        const verdict = this.judge(records, record);
        if (verdict === 'data') kept[rowCount++] = record;
        else if (typeof verdict === 'object') badRows.push(verdict);
        else if (verdict !== 'skipped') counts[verdict]++;
        if (verdict === 'empty' && blankRows === 'keep') kept[rowCount++] = record;
      }
      if (rowCount > 0) total = this.totalNotice(records, kept[rowCount - 1]);
      const firsts = kept.subarray(0, rowCount).map((record) => records.firsts[record]);
      yield {
        rowCount,
        columns: cellColumns(records.table, firsts, this.columns.length),
        badRows,
        fraction: records.fraction,
        lineOf: (row) => records.lines[kept[row]],
        textOf: (row) => records.textOf(kept[row]),
      };
    }
    this.noticeBlanks(counts);
    if (total) this.notice(total);
  }

  private noticeBlanks({ blank, empty }: { readonly blank: number; readonly empty: number }): void {
    const keptCount = this.grid.blankRows === 'keep' ? empty : 0;
    const skippedCount = blank + empty - keptCount;
    const isGuess = empty > 0 && this.grid.blankRows !== undefined && this.context.options.blankRows === undefined;
    if (skippedCount > 0) {
      const advice = isGuess ? ' For rows of NULLs, use --blank-rows keep.' : '';
      this.notice(`skipped ${counted(skippedCount, 'blank row')}.${advice}`);
    }
  }

  /** An `empty` row is a blank one that a database could have written, for a row of NULLs. */
  private judge(records: Records, record: number): 'data' | 'empty' | 'blank' | 'skipped' | BadRow {
    const line = records.lines[record];
    if (this.skipped(line)) return 'skipped';
    const filled = filledWidth(records, record);
    const fault = records.faults.size > 0 ? records.faults.get(record) : undefined;
    const cellCount = records.firsts[record + 1] - records.firsts[record];
    const width = this.columns.length;
    if (filled === 0 && !fault && !isQuotedEmpty(records, record, width)) {
      const isWhole = line >= this.firstDataLine && cellCount >= width && cellCount <= this.maxWidth;
      return isWhole && !hasBareSpaces(records, record) ? 'empty' : 'blank';
    }
    if (line < this.firstDataLine) {
      if (fault && line === this.firstDataLine - 1) throw badFile(`${this.file.name} line ${line}: ${fault}.`);
      return 'skipped';
    }
    if (!fault && filled <= width && cellCount >= width && cellCount <= this.maxWidth) return 'data';
    const reason =
      fault ?? `there ${cellCount === 1 ? 'is' : 'are'} ${counted(cellCount, 'value')} for ${counted(width, 'column')}`;
    const advice = `Correct the ${this.unit}, or leave it out with --skip ${line}.`;
    return { line, code: SqlState.badFileFormat, reason, advice, text: records.textOf(record) };
  }

  private totalNotice({ table, firsts, lines }: Records, record: number): string | undefined {
    let cell = firsts[record];
    while (cell < firsts[record + 1] - 1 && table.isBlank(cell)) cell++;
    if (!TOTAL.test(table.text(cell).trim())) return undefined;
    const line = lines[record];
    return `${this.unit} ${line} looks like a row of totals, and was loaded as data. To leave it out, use --skip ${line}.`;
  }

  private notice(text: string): void {
    this.context.notices.add(`${this.file.name}: ${text}`);
  }
}

/** In a file of one column, `""` is a row that holds an empty string. */
function isQuotedEmpty({ table, firsts }: Records, record: number, width: number): boolean {
  return width === 1 && firsts[record + 1] - firsts[record] === 1 && table.kinds[firsts[record]] === Kind.quoted;
}

function hasBareSpaces({ table, firsts }: Records, record: number): boolean {
  for (let cell = firsts[record]; cell < firsts[record + 1]; cell++) {
    if (table.kinds[cell] === Kind.bare && table.ends[cell] > table.starts[cell]) return true;
  }
  return false;
}
