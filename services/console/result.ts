import { type Batch, cellText, type Database, type Field, LIMITS, valueAt } from '../../packages/core/index.ts';
import type { RouteCall } from '../../packages/rpc/index.ts';
import type { ResultView, Row } from './protocol.ts';
import { Script } from './script.ts';
import { columnView } from './views.ts';

/** As much of a result as a page is shown. */
class Preview {
  readonly rows: Row[] = [];
  readonly fields: readonly Field[];
  #characterCount = 0;

  constructor(
    fields: readonly Field[],
    private readonly cellLength: number,
  ) {
    this.fields = fields.slice(0, LIMITS.consoleColumns);
  }

  /** Returns whether every row fitted. */
  add(batch: Batch): boolean {
    for (let row = 0; row < batch.rowCount; row++) {
      if (this.rows.length >= LIMITS.consoleRows || this.#characterCount >= LIMITS.consoleCharacters) return false;
      this.rows.push(this.fields.map((_, column) => this.#cell(batch, row, column)));
    }
    return true;
  }

  #cell(batch: Batch, row: number, column: number): string | null {
    const value = valueAt(batch.columns[column], row);
    const text = value === null ? null : cellText(this.fields[column].type, value);
    this.#characterCount += 4 + Math.min(text?.length ?? 0, this.cellLength);
    return text === null || text.length <= this.cellLength ? text : `${text.slice(0, this.cellLength)}…`;
  }
}

/** A result too large to show is not computed further: leaving the loop cancels it. */
export async function resultOf(database: Database, { request, role, signal }: RouteCall): Promise<ResultView> {
  const script = await Script.read(request);
  const { isPlan, notices } = script;
  const startedAtMs = performance.now();
  let preview: Preview | undefined;
  let done: Pick<ResultView, 'command' | 'rowCount'> | undefined;
  for await (const event of script.run(database, { role, signal })) {
    if (event.kind === 'columns') {
      // A plan's line ends with the words that matter most.
      preview = new Preview(event.fields, isPlan ? LIMITS.consoleCharacters : LIMITS.consoleCellLength);
      if (event.fields.length > LIMITS.consoleColumns) {
        notices.push(`Showing the first ${LIMITS.consoleColumns} of ${event.fields.length} columns.`);
      }
    } else if (event.kind === 'done') done = { command: event.command, rowCount: event.rowCount };
    else if (!preview?.add(event.batch)) break;
  }
  const rows = preview?.rows ?? [];
  return {
    ...(done ?? { command: 'SELECT', rowCount: rows.length }),
    ...{ rows, isPlan, notices },
    columns: preview?.fields.map(columnView) ?? null,
    isCut: done === undefined,
    elapsedMs: performance.now() - startedAtMs,
  };
}
