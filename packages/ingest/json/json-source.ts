import { LIMITS, MiB } from '../../core/index.ts';
import { textOf } from '../input/decode.ts';
import { feed } from '../input/feed.ts';
import type { InputFile } from '../input/input-file.ts';
import { tooManyColumns } from '../messages.ts';
import type { Piece, ReadContext, Source, SourceColumn } from '../source.ts';
import { JsonRows } from './json-rows.ts';

/** Objects, one after another or in an array. Each key is a column. */
export class JsonSource implements Source {
  readonly file: InputFile;
  readonly format = 'JSON';
  readonly unit = 'line';
  readonly textual = true;
  readonly columns: SourceColumn[] = [];
  private readonly positions = new Map<string, number>();
  private readonly context: ReadContext;

  constructor(file: InputFile, context: ReadContext) {
    this.file = file;
    this.context = context;
  }

  async *pieces(): AsyncIterable<Piece> {
    const rows = new JsonRows(this.file.name, this.context, (key, line) => this.positionOf(key, line));
    const scans = feed(
      textOf(this.file, this.context),
      () => MiB,
      (bytes, isLast) => rows.scan(bytes, isLast),
    );
    for await (const fraction of scans) yield* rows.pieces(this.columns.length, fraction);
    if (rows.rowCount !== 1 || (rows.wrapperKey === undefined && !rows.isAllNested)) return;
    const advice =
      rows.wrapperKey === undefined
        ? "If it is a table, write an object for each row, as pandas does with orient='records'."
        : `To load the objects under ${JSON.stringify(rows.wrapperKey)}, give that array alone.`;
    this.context.notices.add(`${this.file.name} is one object, and so one row. ${advice}`);
  }

  private positionOf(key: string, line: number): number {
    const known = this.positions.get(key);
    if (known !== undefined) return known;
    if (this.columns.length === LIMITS.tableColumns)
      throw tooManyColumns(`${this.file.name} line ${line}`, LIMITS.tableColumns);
    this.positions.set(key, this.columns.length);
    return this.columns.push({ name: key }) - 1;
  }
}
