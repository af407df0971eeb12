import type { ColumnView, Row } from '../../protocol.ts';
import { html, show } from '../dom.ts';

/** As in the style sheet. */
const ROW_PIXELS = 28;
/** More than the tallest grid shows. The window moves a step at a time. */
const WINDOW_ROWS = 64;
const STEP_ROWS = 12;
const MEASURED_ROWS = 200;

function widthOf({ name, type }: ColumnView, index: number, rows: readonly Row[]): number {
  const lengths = rows.slice(0, MEASURED_ROWS).map((row) => row[index]?.length ?? 4);
  return Math.min(Math.max(name.length, type.length, ...lengths), 48) + 4;
}

function rowView(columns: readonly ColumnView[], row: Row, index: number): HTMLElement {
  const cells = row.map((text, at) => {
    const title = text !== null && text.length > 8 ? text : undefined;
    return html('td', { class: `${columns[at].family}${text === null ? ' null' : ''}`, title }, text ?? 'NULL');
  });
  return html('tr', { 'aria-rowindex': index + 2 }, html('th', { scope: 'row' }, String(index + 1)), ...cells);
}

function gap(rowCount: number): HTMLElement {
  const row = html('tr', { 'aria-hidden': 'true' });
  row.style.height = `${rowCount * ROW_PIXELS}px`;
  return row;
}

/** Only the rows near the view are on the page. */
export function gridView(columns: readonly ColumnView[], rows: readonly Row[]): HTMLElement {
  const widths = [String(rows.length).length + 4, ...columns.map((column, index) => widthOf(column, index, rows))];
  const heads = [
    html('th', { scope: 'col', 'aria-label': 'Row' }),
    ...columns.map(({ name, type, family }) =>
      html('th', { scope: 'col', class: family, title: name }, name, html('small', {}, type)),
    ),
  ];
  for (const [index, head] of heads.entries()) head.style.width = `${widths[index]}ch`;
  // An empty last column takes whatever width is left.
  const header = html('tr', { 'aria-rowindex': 1 }, ...heads, html('td', { 'aria-hidden': 'true' }));
  const body = html('tbody');
  const table = html('table', { 'aria-rowcount': rows.length + 1 }, html('thead', {}, header), body);
  const grid = html('div', { class: 'card grid', tabindex: 0, role: 'region', 'aria-label': 'Rows' }, table);
  let shownStart = -1;
  const draw = (): void => {
    const start = Math.max(0, Math.floor(grid.scrollTop / ROW_PIXELS / STEP_ROWS) - 1) * STEP_ROWS;
    if (start === shownStart) return;
    shownStart = start;
    const shown = rows.slice(start, start + WINDOW_ROWS).map((row, at) => rowView(columns, row, start + at));
    show(body, gap(start), ...shown, gap(rows.length - start - shown.length));
  };
  grid.addEventListener('scroll', draw);
  draw();
  return grid;
}
