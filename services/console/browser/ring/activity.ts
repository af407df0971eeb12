import type { StatusView } from '../../protocol.ts';
import { type Child, html } from '../dom.ts';
import { nodeColour, nodeName } from '../node-marks.ts';
import { ageText, counted, sizeText } from '../wording.ts';

type State = StatusView['nodes'][number]['state'];

const SHOWN_ENTRIES = 20;
const CHANGES = { up: 'is up', down: 'went silent', draining: 'is draining', gone: 'left the ring' };

export function nodeTag(id: string): HTMLElement {
  return html('code', { class: `tag ${nodeColour(id)}`, title: id }, nodeName(id));
}

/** The leader's recent copies, among the changes of state that this page has seen. */
export class Activity {
  #states: ReadonlyMap<string, State> | undefined;
  #changes: { readonly id: string; readonly state: State; readonly seenAtMs: number }[] = [];

  entries({ nodes, moves, recentMoves }: StatusView): HTMLElement[] {
    const nowMs = performance.now();
    const changed = nodes.filter(({ id, state }) => this.#states !== undefined && this.#states.get(id) !== state);
    this.#changes = [...changed.map(({ id, state }) => ({ id, state, seenAtMs: nowMs })), ...this.#changes].slice(
      0,
      SHOWN_ENTRIES,
    );
    this.#states = new Map(nodes.map(({ id, state }) => [id, state]));
    const route = (from: string, to: string, what: string): Child[] => [
      nodeTag(from),
      ' → ',
      nodeTag(to),
      ` · ${what}`,
    ];
    // A change is seen up to a poll late, and so would be listed after the copies that it caused.
    const lateMs = 1500;
    const entries = [
      ...moves.map(({ from, to, sizeBytes }) => ({ ageMs: -1, parts: route(from, to, sizeText(sizeBytes)) })),
      ...recentMoves.map(({ from, to, files, sizeBytes, ageMs }) => ({
        ageMs,
        parts: route(from, to, `${counted(files, 'file')}, ${sizeText(sizeBytes)}`),
      })),
      ...this.#changes.map(({ id, state, seenAtMs }) => ({
        ageMs: nowMs - seenAtMs + lateMs,
        parts: [nodeTag(id), ` ${CHANGES[state]}`],
      })),
    ];
    return entries
      .sort((a, b) => a.ageMs - b.ageMs)
      .slice(0, SHOWN_ENTRIES)
      .map(({ ageMs, parts }) =>
        html('li', {}, html('span', {}, ...parts), html('small', {}, ageMs < 0 ? 'copying' : ageText(ageMs))),
      );
  }
}
