import type { ResultView, ScriptRequest } from '../../protocol.ts';
import { failureOf, fetchCsv, runScript } from '../api.ts';
import { byId, type Child, html, noticeList, show } from '../dom.ts';
import { failureView } from '../failure-view.ts';
import { counted, durationText } from '../wording.ts';
import { chartView } from './chart.ts';
import { Editor } from './editor.ts';
import { gridView } from './grid.ts';
import { History } from './history.ts';
import { planView } from './plan-view.ts';

function outcomeView({ command, rowCount, columns, isCut, isPlan, elapsedMs }: ResultView): Child[] {
  const rows = counted(rowCount, 'row');
  const changed = rowCount > 0 || /^(INSERT|UPDATE|DELETE)/.test(command) ? `${command}: ${rows}` : command;
  const headline = isPlan ? 'Plan' : columns === null ? changed : isCut ? `The first ${rows}` : rows;
  const rest = isCut && !isPlan ? '. The download has them all.' : '';
  return [html('b', {}, headline), html('span', { class: 'quiet' }, ` in ${durationText(elapsedMs)}${rest}`)];
}

function resultViews({ columns, rows, isPlan }: ResultView): Child[] {
  if (columns === null) return [];
  return isPlan ? [planView(rows.map(([text]) => text ?? ''))] : [gridView(columns, rows), chartView(columns, rows)];
}

/** The editor and its answer. It does one thing at a time, and that thing can be cancelled. */
export class Workbench {
  readonly #editor = new Editor();
  readonly #history = new History((sql) => {
    this.#editor.text = sql;
  });
  #running: AbortController | undefined;

  constructor() {
    byId('run').addEventListener('click', () => void this.#submit());
    byId('explain').addEventListener('click', () => void this.#submit('plan'));
    byId('analyze').addEventListener('click', () => void this.#submit('analyze'));
    byId('cancel').addEventListener('click', () => this.#running?.abort());
    addEventListener('keydown', (event) => {
      if (document.querySelector('dialog[open]')) return;
      if (event.key === 'Escape') this.#running?.abort();
      if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      void this.#submit(event.shiftKey ? 'plan' : undefined);
    });
  }

  /** What it replaces is kept in the history. */
  run(sql: string): void {
    if (this.#editor.text.trim() !== '') this.#history.add(this.#editor.text);
    this.#editor.text = sql;
    void this.#submit();
  }

  insert(text: string): void {
    this.#editor.insert(text);
  }

  async #submit(explain?: ScriptRequest['explain']): Promise<void> {
    const { sql, offset } = this.#editor.chosen;
    if (this.#running || sql.trim() === '') return;
    this.#history.add(sql);
    this.#editor.clearError();
    byId('download').hidden = true;
    const place = (position: number): string | false =>
      this.#editor.text.startsWith(sql, offset) &&
      this.#editor.markError(
        offset +
          Array.from(sql)
            .slice(0, position - 1)
            .join('').length,
      );
    const result = await this.#attempt('Running…', (signal) => runScript({ sql, explain }, signal), place);
    if (result === undefined) return show(byId('result'));
    show(byId('outcome'), ...outcomeView(result));
    show(byId('result'), noticeList(result.notices), ...resultViews(result));
    byId('download').hidden = result.columns === null || result.isPlan;
    byId('download').onclick = () => void this.#download(sql, result);
  }

  async #download(sql: string, result: ResultView): Promise<void> {
    const blob = await this.#attempt('Downloading…', (signal) => fetchCsv(sql, signal));
    show(byId('outcome'), ...outcomeView(result));
    if (blob === undefined) return;
    const href = URL.createObjectURL(blob);
    html('a', { href, download: 'result.csv' }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  /** Gives nothing if the work failed or was cancelled, having said so. */
  async #attempt<Answer>(
    doing: string,
    work: (signal: AbortSignal) => Promise<Answer>,
    place?: (position: number) => string | false,
  ): Promise<Answer | undefined> {
    if (this.#running) return undefined;
    const running = new AbortController();
    this.#setRunning(running);
    show(byId('failure'));
    show(byId('outcome'), doing);
    try {
      return await work(running.signal);
    } catch (thrown) {
      const { aborted } = running.signal;
      show(byId('outcome'), aborted && 'Cancelled. A write that had already committed stands.');
      const failure = failureOf(thrown);
      const where = failure.position !== undefined && place?.(failure.position);
      if (!aborted) show(byId('failure'), failureView(failure, where && html('small', {}, where)));
      return undefined;
    } finally {
      this.#setRunning(undefined);
    }
  }

  #setRunning(running: AbortController | undefined): void {
    this.#running = running;
    const isBusy = running !== undefined;
    byId('cancel').hidden = !isBusy;
    // Not `disabled`, which would take the keyboard's focus away.
    for (const id of ['run', 'explain', 'analyze', 'download']) byId(id).ariaDisabled = String(isBusy);
    byId('result').ariaBusy = String(isBusy);
  }
}
