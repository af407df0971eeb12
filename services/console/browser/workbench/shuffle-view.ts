import { html, svg } from '../dom.ts';
import { nodeColour, nodeName } from '../node-marks.ts';
import { counted, sizeText } from '../wording.ts';
import type { PlanLine } from './plan-lines.ts';

interface Send {
  /** The column that it leaves. Hops in which nothing crosses the network have none. */
  readonly stage: number;
  readonly from: number;
  readonly to: number;
  readonly slices: number;
  readonly bytes: number;
}

const [BOX_WIDTH, BOX_HEIGHT, LANE_HEIGHT, STAGE_WIDTH, HEADING_HEIGHT] = [128, 42, 58, 200, 26];
const SLICE_MAP_STAGES = ['Cut by depth', 'Add each depth group', 'Shift and add'];

const left = (stage: number): number => 1 + stage * STAGE_WIDTH;
const middle = (site: number): number => HEADING_HEIGHT + site * LANE_HEIGHT + BOX_HEIGHT / 2;
const numberIn = ({ facts }: PlanLine, name: string): number => Number(facts.get(name));

function sendsOf({ children }: PlanLine): Send[] {
  const lines = children.filter(({ operator }) => operator === 'Send');
  const hops = [...new Set(lines.map((line) => numberIn(line, 'hop')))];
  return lines.map((line) => {
    const [hop, from, to, slices, bytes] = ['hop', 'from', 'to', 'slices', 'bytes'].map((name) => numberIn(line, name));
    return { stage: hops.indexOf(hop), from, to, slices, bytes };
  });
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

/** A site's boxes: one where it maps, and one at each later stage where it receives or sends. */
function lane(site: PlanLine, at: number, sends: readonly Send[]): SVGElement {
  const node = site.facts.get('node') ?? '';
  const stages = sends.flatMap(({ stage, from, to }) => (to === at ? [stage + 1] : from === at ? [stage] : []));
  const boxes = [...new Set([0, ...stages])].map((stage) => {
    const arrivals = sends.filter((send) => send.stage + 1 === stage && send.to === at);
    const slices = arrivals.reduce((sum, send) => sum + send.slices, 0);
    const added = slices > 0 ? `receives ${counted(slices, 'slice')}` : 'adds its own';
    return box(stage, at, node, stage === 0 ? counted(numberIn(site, 'terms'), 'term') : added);
  });
  const kept = boxes.length > 1 && svg('path', { class: 'kept', d: curve(0, at, Math.max(...stages), at) });
  return svg('g', {}, kept, ...boxes);
}

/** A lane for each site and a column for each hop. A band is as thick as the slices that it carries. */
export function shuffleView(shuffle: PlanLine): HTMLElement {
  const sites = shuffle.children.filter(({ operator }) => operator === 'Site');
  const sends = sendsOf(shuffle);
  const nodes = sites.map(({ facts }) => facts.get('node') ?? '');
  const hops = [...new Set(sends.map(({ stage }) => stage))];
  const mostSlices = Math.max(...sends.map(({ slices }) => slices));
  const isSliceMap = shuffle.facts.get('strategy') === 'slice_map' && hops.length === 2;
  const headings = isSliceMap ? SLICE_MAP_STAGES : ['Map', ...hops.map((_, at) => `Add, round ${at + 1}`)];

  const bands = sends.map(({ stage, from, to, slices, bytes }) => {
    const title = `${nodeName(nodes[from])} to ${nodeName(nodes[to])}: ${counted(slices, 'slice')}, ${sizeText(bytes)}`;
    const shape = { d: curve(stage, from, stage + 1, to), 'stroke-width': 1.5 + (11 * slices) / mostSlices };
    return svg('path', { class: `band ${nodeColour(nodes[from])}`, ...shape }, svg('title', {}, title));
  });
  const lanes = sites.map((site, at) => lane(site, at, sends));

  const totalText = sizeText(sends.reduce((sum, { bytes }) => sum + bytes, 0));
  const caption = `One segment: about ${totalText} crosses between ${counted(sites.length, 'node')}. What follows a dotted line stays on its node.`;
  const [width, height] = [left(hops.length) + BOX_WIDTH + 1, middle(sites.length - 1) + BOX_HEIGHT / 2 + 2];
  const picture = svg(
    'svg',
    { viewBox: `0 0 ${width} ${height}`, width, role: 'img', 'aria-label': 'The shuffle' },
    ...headings.map((text, stage) => svg('text', { class: 'heading', x: left(stage), y: 14 }, text)),
    ...bands,
    ...lanes,
  );
  // It shrinks a little to fit, and past that it scrolls.
  picture.style.minWidth = `${width * 0.8}px`;
  return html('figure', { class: 'shuffle' }, html('div', { tabindex: 0 }, picture), html('figcaption', {}, caption));
}
