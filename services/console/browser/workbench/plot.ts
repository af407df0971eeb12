import type { ColumnView } from '../../protocol.ts';
import { svg } from '../dom.ts';
import { shortened } from '../wording.ts';
import { numberScale, type Scale, timeScale } from './scale.ts';

export interface Point {
  readonly label: string;
  /** NaN along an axis of names. */
  readonly x: number;
  readonly y: number;
  readonly title: string;
}

const [HEIGHT, TOP, BOTTOM, LEFT, RIGHT_MARGIN] = [230, 10, 204, 52, 24];
const CHARACTER_PIXELS = 7;

const tickLabel = (x: number, text: string): SVGElement =>
  svg('text', { x, y: BOTTOM + 18, 'text-anchor': 'middle' }, text);

function valueAxis({ ticks, at }: Scale, right: number): SVGElement[] {
  return ticks.flatMap(({ value, label }) => [
    svg('line', { class: value === 0 ? 'zero' : 'rule', x1: LEFT, x2: right, y1: at(value), y2: at(value) }),
    svg('text', { x: LEFT - 8, y: at(value) + 4, 'text-anchor': 'end' }, label),
  ]);
}

function bars(points: readonly Point[], y: Scale, right: number): SVGElement[] {
  const slot = (right - LEFT) / points.length;
  const width = Math.min(slot * 0.7, 56);
  const labelEvery = Math.ceil((4 * CHARACTER_PIXELS) / slot);
  return points.flatMap(({ label, y: value, title }, index) => {
    const middle = LEFT + slot * (index + 0.5);
    const [top, height] = [Math.min(y.at(value), y.at(0)), Math.abs(y.at(value) - y.at(0))];
    const bar = svg(
      'rect',
      { class: 'mark', x: middle - width / 2, y: top, width, height, rx: 2 },
      svg('title', {}, title),
    );
    if (index % labelEvery > 0) return [bar];
    return [bar, tickLabel(middle, shortened(label, Math.floor((slot * labelEvery) / CHARACTER_PIXELS)))];
  });
}

/** A line where the rows run one way along the axis, and otherwise dots. */
function series(points: readonly Point[], x: Scale, y: Scale): SVGElement[] {
  const runs = (sign: number): boolean =>
    points.every((point, at) => at === 0 || sign * (point.x - points[at - 1].x) > 0);
  const isLine = runs(1) || runs(-1);
  const line = svg('polyline', {
    class: 'line',
    points: points.map((point) => `${x.at(point.x)},${y.at(point.y)}`).join(' '),
  });
  const r = isLine ? (points.length > 120 ? 1 : 2.5) : 3;
  const dots = points.map((point) =>
    svg(
      'circle',
      { class: isLine ? 'mark' : 'mark dot', cx: x.at(point.x), cy: y.at(point.y), r },
      svg('title', {}, point.title),
    ),
  );
  return [...x.ticks.map(({ value, label }) => tickLabel(x.at(value), label)), ...(isLine ? [line] : []), ...dots];
}

/** Drawn at the width it is shown at, so that its text keeps its size. */
export function plot(points: readonly Point[], family: ColumnView['family'], width: number, label: string): SVGElement {
  const right = width - RIGHT_MARGIN;
  const values = points.map((point) => point.y);
  const y = numberScale(family === 'other' ? [0, ...values] : values, [BOTTOM, TOP], 5);
  const along = (): Scale =>
    (family === 'time' ? timeScale : numberScale)(
      points.map((point) => point.x),
      [LEFT, right],
      Math.max(2, Math.floor(width / 110)),
    );
  const marks = family === 'other' ? bars(points, y, right) : series(points, along(), y);
  return svg(
    'svg',
    { viewBox: `0 0 ${width} ${HEIGHT}`, role: 'img', 'aria-label': label },
    ...valueAxis(y, right),
    ...marks,
  );
}
