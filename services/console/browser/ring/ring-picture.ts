import type { StatusView } from '../../protocol.ts';
import { showIfChanged, svg } from '../dom.ts';
import { nodeColour, nodeName } from '../node-marks.ts';

type Spot = readonly [number, number];
type NodeView = StatusView['nodes'][number];

const [INNER_RADIUS, OUTER_RADIUS, NODES_RADIUS] = [138, 154, 90];
/** A finished copy is drawn as moving for a while, since few last long enough to be seen, and then as a trace. */
const MOVING_MS = 8000;
const TRACE_MS = 10 * 60_000;

function polar(radius: number, turn: number): Spot {
  return [radius * Math.sin(2 * Math.PI * turn), -radius * Math.cos(2 * Math.PI * turn)];
}

function towards([x, y]: Spot, [toX, toY]: Spot, distance: number): Spot {
  const share = distance / Math.hypot(toX - x, toY - y);
  return [x + (toX - x) * share, y + (toY - y) * share];
}

/** Bows to its own right, so that the two directions between a pair stay apart. */
function arrow(from: Spot, to: Spot, nodeRadius: number, classes: string): SVGElement {
  const bow: Spot = [
    (from[0] + to[0]) * 0.4 - (to[1] - from[1]) * 0.13,
    (from[1] + to[1]) * 0.4 + (to[0] - from[0]) * 0.13,
  ];
  const [start, tip, end] = [
    towards(from, bow, nodeRadius + 3),
    towards(to, bow, nodeRadius + 3),
    towards(to, bow, nodeRadius + 10),
  ];
  const [acrossX, acrossY] = [(tip[1] - end[1]) * 0.6, (end[0] - tip[0]) * 0.6];
  const head = `${tip} ${end[0] + acrossX},${end[1] + acrossY} ${end[0] - acrossX},${end[1] - acrossY}`;
  return svg('g', { class: classes }, svg('path', { d: `M${start}Q${bow} ${end}` }), svg('polygon', { points: head }));
}

function arrows(
  { moves, recentMoves }: StatusView,
  spots: ReadonlyMap<string, Spot>,
  nodeRadius: number,
): SVGElement[] {
  const newest = new Map<string, SVGElement>();
  for (const { from, to, ageMs } of [...moves.map((move) => ({ ...move, ageMs: 0 })), ...recentMoves]) {
    const [start, end, pair] = [spots.get(from), spots.get(to), `${from} ${to}`];
    if (!start || !end || from === to || ageMs > TRACE_MS || newest.has(pair)) continue;
    newest.set(pair, arrow(start, end, nodeRadius, `move ${nodeColour(from)} ${ageMs < MOVING_MS ? 'moving' : ''}`));
  }
  return [...newest].sort(([a], [b]) => a.localeCompare(b)).map(([, drawn]) => drawn);
}

function disc({ id, state, address }: NodeView, [cx, cy]: Spot, r: number): SVGElement {
  const isLabelled = r >= 22;
  return svg(
    'g',
    { class: `disc ${state} ${nodeColour(id)}` },
    svg('title', {}, `${nodeName(id)} at ${address}: ${state}`),
    svg('circle', { cx, cy, r }),
    isLabelled && svg('text', { x: cx, y: cy + (state === 'up' ? 4 : -1) }, nodeName(id)),
    isLabelled && state !== 'up' && svg('text', { class: 'state', x: cx, y: cy + 11 }, state),
  );
}

/** Outside, the hash ring, coloured by who comes first at each position. Inside, the nodes and the copies between them. */
export class RingPicture {
  readonly #spokes = svg('g');
  readonly #moves = svg('g');
  readonly #discs = svg('g');
  readonly element = svg(
    'svg',
    { viewBox: '-160 -160 320 320', role: 'img', 'aria-label': 'The ring. The lists below say the same in words.' },
    this.#spokes,
    this.#moves,
    this.#discs,
  );

  show(status: StatusView, nodes: readonly NodeView[]): void {
    const count = nodes.length;
    const spots = new Map(nodes.map(({ id }, at) => [id, polar(count > 1 ? NODES_RADIUS : 0, at / count)]));
    const nodeRadius = Math.min(27, (2.1 * NODES_RADIUS) / count);
    showIfChanged(this.#discs, ...nodes.map((node) => disc(node, spots.get(node.id) as Spot, nodeRadius)));
    showIfChanged(this.#moves, ...arrows(status, spots, nodeRadius));
    this.#showSpokes(status);
  }

  /** Spokes stay on the page, so that one that changes hands fades to its new colour. */
  #showSpokes({ ring, nodes }: StatusView): void {
    if (this.#spokes.childElementCount !== ring.length) {
      const spokes = ring.map((_, at) => {
        const [[x1, y1], [x2, y2]] = [polar(INNER_RADIUS, at / ring.length), polar(OUTER_RADIUS, at / ring.length)];
        return svg('line', { x1, y1, x2, y2 });
      });
      this.#spokes.replaceChildren(...spokes);
    }
    const states = new Map(nodes.map(({ id, state }) => [id, state]));
    for (const [at, id] of ring.entries())
      this.#spokes.children[at].setAttribute('class', `spoke ${states.get(id)} ${nodeColour(id)}`);
  }
}
