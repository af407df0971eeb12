import type { StatusView } from '../../protocol.ts';
import { byId, html, showIfChanged } from '../dom.ts';
import { counted, sizeText } from '../wording.ts';
import { Activity, nodeTag } from './activity.ts';
import { RingPicture } from './ring-picture.ts';

type Tone = 'good' | 'warn' | 'bad';

function healthOf({ leader, healthy, unavailable, underReplicated, misplaced }: StatusView): [Tone, string] {
  if (leader === '') return ['bad', 'No leader'];
  if (unavailable > 0) return ['bad', `${counted(unavailable, 'file')} unavailable`];
  if (underReplicated > 0) return ['warn', `${counted(underReplicated, 'file')} short of copies`];
  if (!healthy) return ['warn', 'Cannot write'];
  return ['good', misplaced > 0 ? `Healthy, ${counted(misplaced, 'file')} to move` : 'Healthy'];
}

function nodeEntry({ id, address, zone, state, packs, sizeBytes }: StatusView['nodes'][number]): HTMLElement {
  const place = html('small', {}, zone === '' ? address : `${address} · ${zone}`);
  const holdings = html('small', {}, `${counted(packs, 'file')} · ${sizeText(sizeBytes)}`);
  return html('li', { class: state }, nodeTag(id), html('span', { class: 'state' }, state), place, holdings);
}

export class ClusterPanel {
  readonly #picture = new RingPicture();
  readonly #activity = new Activity();

  constructor() {
    byId('ring').append(this.#picture.element);
  }

  show(status: StatusView): void {
    const nodes = status.nodes.toSorted((a, b) => a.id.localeCompare(b.id));
    const upCount = nodes.filter(({ state }) => state === 'up').length;
    const facts =
      status.mode === 'embedded'
        ? 'one process'
        : `${counted(upCount, 'node')} up · ${counted(status.replicas, 'replica')}`;
    const entries = this.#activity.entries(status);
    const calm = html('li', { class: 'quiet' }, 'When a node joins, fails or drains, its data moves, and shows here.');
    this.#showHealth(...healthOf(status), false);
    showIfChanged(byId('cluster-facts'), facts);
    showIfChanged(byId('nodes'), ...nodes.map(nodeEntry));
    showIfChanged(byId('activity'), ...(entries.length > 0 ? entries : [calm]));
    this.#picture.show(status, nodes);
  }

  showUnreachable(reason: string): void {
    this.#showHealth('bad', reason, true);
  }

  #showHealth(tone: Tone, text: string, isStale: boolean): void {
    byId('health').className = `pill ${tone}`;
    showIfChanged(byId('health'), text);
    byId('cluster').classList.toggle('stale', isStale);
  }
}
