import type { CatalogState } from '../../packages/catalog/index.ts';
import type { FileId, NodeId } from '../../packages/core/index.ts';

/** Sees everything, and holds it to the guarantees. Every write has a request id, so a state names its whole history. */
export class Checker {
  readonly violations: string[] = [];
  /** The newest state that any head has committed or served. */
  newest: CatalogState | undefined;
  /** Commits since the members last changed. The change is complete only after one more of its epoch. */
  steadyCount = 0;
  /** Writes that were refused with an error that says they are absent. */
  private readonly refused = new Set<string>();
  /** Copies that the cluster has deleted, and not made again since. */
  private readonly collected = new Set<string>();

  constructor(private readonly note: (text: string) => void) {}

  fail(violation: string): void {
    this.note(`VIOLATION: ${violation}`);
    this.violations.push(violation);
  }

  /** All states that are committed or served lie on one line of history. */
  sees(state: CatalogState): void {
    const [older, newer] = (this.newest?.version ?? -1) < state.version ? [this.newest, state] : [state, this.newest];
    const lost = older?.requests.find(({ id }, at) => newer?.requests[at]?.id !== id);
    if (lost) this.fail(`lost write: version ${newer?.version} lacks ${lost.id}, which ${older?.version} had`);
    if (newer !== state || older === state) return;
    const ids = state.requests.map(({ id }) => id);
    for (const id of ids.slice(older?.requests.length ?? 0)) {
      if (this.refused.has(id)) this.fail(`refused write: ${id} took effect`);
      if (ids.indexOf(id) !== ids.lastIndexOf(id)) this.fail(`double write: ${id} took effect twice`);
    }
    for (const file of state.files.values()) {
      if (file !== older?.files.get(file.id)) this.requireCopies(file.id, file.nodes, 'the catalog');
    }
    const isSteady =
      older?.members.size === state.members.size && [...state.members.keys()].every((id) => older.members.has(id));
    this.steadyCount = isSteady ? this.steadyCount + 1 : 0;
    this.newest = state;
  }

  /** Call it as a read begins, and call the result with the state that the read got. */
  beginRead(): (state: CatalogState) => void {
    const before = this.newest;
    return (state) => {
      if (state.requests.length < (before?.requests.length ?? 0)) {
        this.fail(`stale read: got version ${state.version} after ${before?.version} had committed`);
      } else this.sees(state);
    };
  }

  refuses(request: string): void {
    this.refused.add(request);
    if (this.newest?.requests.some(({ id }) => id === request)) this.fail(`refused write: ${request} took effect`);
  }

  stores(node: NodeId, file: FileId): void {
    this.collected.delete(`${node}/${file}`);
  }

  collects(node: NodeId, file: FileId): void {
    this.collected.add(`${node}/${file}`);
    this.requireCopies(file, this.newest?.files.get(file)?.nodes ?? [], 'the catalog');
  }

  requireCopies(file: FileId, nodes: readonly NodeId[], user: string): void {
    const node = nodes.find((id) => this.collected.has(`${id}/${file}`));
    if (node) this.fail(`wrong deletion: ${user} needs file ${file} on node ${node}`);
  }
}
