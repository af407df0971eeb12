import type { ColumnView, Row } from '../../protocol.ts';
import { html, show } from '../dom.ts';
import { counted } from '../wording.ts';
import { type Point, plot } from './plot.ts';

const MOST_BARS = 60;
const MOST_POINTS = 2000;

function positionOf(text: string | null, { family }: ColumnView): number {
  if (text === null || family === 'other') return Number.NaN;
  return family === 'number' ? Number(text) : Date.parse(text.includes(' ') ? `${text.replace(' ', 'T')}Z` : text);
}

function pointsOf(columns: readonly ColumnView[], rows: readonly Row[], x: number, y: number): Point[] {
  const isNamed = columns[x].family === 'other';
  return rows
    .map((row) => {
      const label = row[x] ?? 'NULL';
      return {
        label,
        x: positionOf(row[x], columns[x]),
        y: positionOf(row[y], columns[y]),
        title: `${label}: ${row[y]}`,
      };
    })
    .filter((point) => Number.isFinite(point.y) && (isNamed || Number.isFinite(point.x)))
    .slice(0, isNamed ? MOST_BARS : MOST_POINTS);
}

function chooser(
  label: string,
  columns: readonly ColumnView[],
  offered: readonly number[],
  chosen: number,
): HTMLSelectElement {
  const select = html(
    'select',
    { 'aria-label': label },
    ...offered.map((value) => html('option', { value }, columns[value].name)),
  );
  select.value = String(chosen);
  return select;
}

/** At first the last number column by the first other column. Nothing, if there is nothing to compare. */
export function chartView(columns: readonly ColumnView[], rows: readonly Row[]): HTMLElement | undefined {
  const indexes = columns.map((_, index) => index);
  const numbers = indexes.filter((index) => columns[index].family === 'number');
  if (numbers.length === 0 || columns.length < 2 || rows.length < 2) return undefined;
  const measure = numbers[numbers.length - 1];
  const ySelect = chooser('Values', columns, numbers, measure);
  const xSelect = chooser('Along', columns, indexes, measure === 0 ? 1 : 0);
  const [note, frame] = [html('span', { class: 'quiet' }), html('div', { class: 'plot' })];
  const draw = (): void => {
    if (frame.clientWidth === 0) return;
    const [x, y] = [Number(xSelect.value), Number(ySelect.value)];
    const points = pointsOf(columns, rows, x, y);
    const label = `${columns[y].name} by ${columns[x].name}`;
    show(frame, points.length > 0 && plot(points, columns[x].family, frame.clientWidth, label));
    show(
      note,
      points.length < rows.length && `${points.length.toLocaleString('en-US')} of ${counted(rows.length, 'row')} drawn`,
    );
  };
  const controls = html('div', { class: 'bar' }, ySelect, html('span', {}, 'by'), xSelect, note);
  controls.addEventListener('change', draw);
  new ResizeObserver(draw).observe(frame);
  return html('figure', { class: 'card chart' }, controls, frame);
}
