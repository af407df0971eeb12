import { html } from '../dom.ts';
import { sizeText } from '../wording.ts';
import { type PlanLine, parsePlan } from './plan-lines.ts';
import { shuffleView } from './shuffle-view.ts';

function factView([name, value]: readonly [string, string]): HTMLElement {
  if (name === 'path')
    return html('span', { class: `fact path ${value === 'slices' ? 'on-slices' : ''}` }, `on ${value}`);
  const shown = name.endsWith('bytes')
    ? sizeText(Number(value))
    : /^\d+$/.test(value)
      ? BigInt(value).toLocaleString('en-US')
      : value;
  return html('span', { class: 'fact' }, `${name.replaceAll('_', ' ')} `, html('b', {}, shown));
}

function stepView(line: PlanLine): HTMLElement {
  const { operator, detail, facts, children } = line;
  const step = html(
    'div',
    { class: 'step' },
    html('b', {}, operator),
    ' ',
    detail !== '' && html('code', {}, detail),
    ...[...facts].map(factView),
  );
  if (children.length === 0) return html('li', {}, step);
  return html('li', {}, step, operator === 'Shuffle' ? shuffleView(line) : html('ul', {}, ...children.map(stepView)));
}

export function planView(texts: readonly string[]): HTMLElement {
  return html('ul', { class: 'card plan', 'aria-label': 'Plan' }, ...parsePlan(texts).map(stepView));
}
