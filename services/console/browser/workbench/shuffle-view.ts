import { html, svg } from '../dom.ts';
import { nodeColour, nodeName } from '../node-marks.ts';
import { counted, sizeText } from '../wording.ts';
import type { PlanLine } from './plan-lines.ts';

interface Send {
  readonly hop: number;
  readonly from: number;
  readonly to: number;
  readonly slices: number;
  readonly bytes: number;
}

const [BOX_WIDTH, BOX_HEIGHT, LANE_HEIGHT, STAGE_WIDTH, HEADING_HEIGHT] = [128, 42, 58, 262, 26];
const SLICE_MAP_STAGES = ['Map: cut by depth', 'Add each depth group', 'Shift and add'];

const left = (stage: number): number => 1 + stage * STAGE_WIDTH;
const middle = (site: number): number => HEADING_HEIGHT + site * LANE_HEIGHT + BOX_HEIGHT / 2;
const numberIn = ({ facts }: PlanLine, name: string): number => Number(facts.get(name));

function sendOf(line: PlanLine): Send {
  const [hop, from, to, slices, bytes] = ['hop', 'from', 'to', 'slices', 'bytes'].map((name) => numberIn(line, name));
  return { hop, from, to, slices, bytes };
}

function box(stage: number, site: number, node: string, caption: string): SVGElement {
  const [x, y] = [left(stage), middle(site)];
  return svg(
    'g',
    { class: `site ${nodeColour(node)}` },
    svg('rect', { x, y: y - BOX_HEIGHT / 2, width: BOX_WIDTH, height: BOX_HEIGHT, rx: 7 }),
    svg('text', { class: 'name', x: x + 10, y: y - 3 }, nodeName(node)),
    svg('text', { x: x + 10, y: y + 13 }, caption),
  );
}

function curve(fromStage: number, from: number, toStage: number, to: number): string {
  const [start, end] = [left(fromStage) + BOX_WIDTH, left(toStage)];
  const bend = (start + end) / 2;
  return `M${start} ${middle(from)}C${bend} ${middle(from)} ${bend} ${middle(to)} ${end} ${middle(to)}`;
}

/** A lane for each site and a column for each hop. A band is as thick as the slices that it carries. */
export function shuffleView(shuffle: PlanLine): HTMLElement {
  const sites = shuffle.children.filter(({ operator }) => operator === 'Site');
  const sends = shuffle.children.filter(({ operator }) => operator === 'Send').map(sendOf);
  const nodes = sites.map(({ facts }) => facts.get('node') ?? '');
  const hops = [...new Set(sends.map(({ hop }) => hop))];
  const mostSlices = Math.max(...sends.map(({ slices }) => slices));
  const isSliceMap = shuffle.facts.get('strategy') === 'slice_map' && hops.length === 2;
  const headings = isSliceMap ? SLICE_MAP_STAGES : ['Map', ...hops.map((_, at) => `Add, round ${at + 1}`)];

  const bands = sends.map(({ hop, from, to, slices, bytes }) => {
    const stage = hops.indexOf(hop);
    const title = `${nodeName(nodes[from])} to ${nodeName(nodes[to])}: ${counted(slices, 'slice')}, ${sizeText(bytes)}`;
    const shape = { d: curve(stage, from, stage + 1, to), 'stroke-width': 1.5 + (11 * slices) / mostSlices };
    return svg('path', { class: `band ${nodeColour(nodes[from])}`, ...shape }, svg('title', {}, title));
  });
  const lanes = sites.map((site, at) => {
    const received = hops.map((hop) => sends.filter((send) => send.hop === hop && send.to === at));
    const reducers = received.flatMap((arrivals, stage) => {
      const slices = arrivals.reduce((sum, send) => sum + send.slices, 0);
      return arrivals.length === 0 ? [] : [box(stage + 1, at, nodes[at], `receives ${counted(slices, 'slice')}`)];
    });
    const lastStage = Math.max(
      0,
      ...sends.map(({ hop, from, to }) => (to === at ? hops.indexOf(hop) + 1 : from === at ? hops.indexOf(hop) : 0)),
    );
    const kept = lastStage > 0 && svg('path', { class: 'kept', d: curve(0, at, lastStage, at) });
    return svg('g', {}, kept, box(0, at, nodes[at], counted(numberIn(site, 'terms'), 'term')), ...reducers);
  });

  const totalText = sizeText(sends.reduce((sum, { bytes }) => sum + bytes, 0));
  const caption = `One segment: about ${totalText} crosses between ${counted(sites.length, 'node')}. What follows a dotted line stays on its node.`;
  const [width, height] = [left(hops.length) + BOX_WIDTH + 1, middle(sites.length - 1) + BOX_HEIGHT / 2 + 2];
  const picture = svg(
    'svg',
    { width, height, role: 'img', 'aria-label': 'The shuffle' },
    ...headings.map((text, stage) => svg('text', { class: 'heading', x: left(stage), y: 14 }, text)),
    ...bands,
    ...lanes,
  );
  return html('figure', { class: 'shuffle' }, html('div', { tabindex: 0 }, picture), html('figcaption', {}, caption));
}
