import {
  asError,
  isMachineFault,
  type NodeId,
  Scope,
  SlicebaseError,
  SqlState,
  sitesOf,
  type Task,
  type TaskResult,
  together,
} from '../../../packages/core/index.ts';
import type { Fleet } from '../fleet.ts';
import type { QueryContext, Scatter } from '../store.ts';
import type { Assignment, Failure, NodeLoad, Replicas } from './replicas.ts';

const WATCH_MS = 50;
/** A subquery is slow past this many times its slowest finished sibling; with none finished, past the fixed time. */
const HEDGE_FACTOR = 4;
const HEDGE_FLOOR_MS = 150;
const HEDGE_ALONE_MS = 1000;
/** Hedges double the work, which an overloaded cluster cannot afford. */
const MAX_HEDGES = 4;
/** How long a node without heartbeats is given to answer. */
const SILENT_MS = 2000;

export interface Answer<Item, T extends Task> extends TaskResult<T> {
  readonly items: readonly Item[];
}

/** What all of a head's scatters share. */
export interface Dispatch {
  readonly fleet: Fleet;
  readonly load: NodeLoad;
  hedges: number;
  blame(node: NodeId, error: SlicebaseError): Failure;
  onRetry(cause: 'failure' | 'hedge', failure: Failure, queryId: string): void;
}

/**
 * Runs subqueries to one answer for each item. A failed subquery is planned again without the node or copy that
 * failed, so the tries are bounded by the replicas. A slow one races such a plan, and only the winner's answers count.
 */
export class ScatterRun<Item, T extends Task> {
  private slowestMs: number | undefined;

  constructor(
    private readonly dispatch: Dispatch,
    private readonly work: Scatter<Item, T>,
    private readonly context: QueryContext,
  ) {}

  async answer(assignment: Assignment<Item>, replicas: Replicas, signal: AbortSignal): Promise<Answer<Item, T>[]> {
    const { fleet, load } = this.dispatch;
    const { node, items } = assignment;
    const request = replicas.request(this.work, assignment);
    const involved = [...new Set([node.id, ...sitesOf(request.task)])];
    const startedMs = performance.now();
    const first = new Scope(signal);
    let second: { readonly scope: Scope; readonly answers: Promise<Answer<Item, T>[]> } | undefined;

    return new Promise((resolve, reject) => {
      const hedge = (slow: NodeId): void => {
        const scope = new Scope(signal);
        const error = new SlicebaseError(SqlState.connectionFailure, 'it is slow to answer');
        second = { scope, answers: this.hedge({ node: slow, error }, items, replicas, scope.signal) };
        const win = (answers: Answer<Item, T>[]): void => {
          resolve(answers);
          load.suspect(slow);
          first.abort(error);
        };
        // A hedge that fails leaves the first try to decide.
        second.answers.then(win, () => undefined).finally(() => scope.detach());
      };
      const watch = setInterval(() => {
        const elapsedMs = performance.now() - startedMs;
        const silent = involved.find((id) => !fleet.isUp(id));
        if (!second && (silent || this.isSlow(elapsedMs))) hedge(silent ?? node.id);
        if (silent && elapsedMs > SILENT_MS)
          first.abort(new SlicebaseError(SqlState.connectionFailure, 'it does not answer', { node: silent }));
      }, WATCH_MS);

      const succeed = (result: TaskResult<T>): void => {
        this.slowestMs = Math.max(this.slowestMs ?? 0, performance.now() - startedMs);
        second?.scope.abort(new SlicebaseError(SqlState.queryCanceled, 'the first try answered'));
        resolve([{ ...result, items }]);
      };
      const fail = (thrown: unknown): void => {
        const error = asError(first.signal.aborted ? first.signal.reason : thrown);
        if (!isMachineFault(error)) {
          second?.scope.abort(error);
          reject(error);
        } else {
          const retry = (): Promise<Answer<Item, T>[]> =>
            this.retry(this.dispatch.blame(node.id, error), items, replicas, signal);
          resolve(second ? second.answers.catch(retry) : retry());
        }
      };
      load.add(node.id, 1);
      fleet.transport
        .node(node)
        .run(request, first.signal)
        .finally(() => {
          clearInterval(watch);
          first.detach();
          load.add(node.id, -1);
        })
        .then(succeed, fail);
    });
  }

  private isSlow(elapsedMs: number): boolean {
    const limitMs =
      this.slowestMs === undefined ? HEDGE_ALONE_MS : Math.max(HEDGE_FLOOR_MS, HEDGE_FACTOR * this.slowestMs);
    return elapsedMs > limitMs && this.dispatch.hedges < MAX_HEDGES;
  }

  private async retry(
    failure: Failure,
    items: readonly Item[],
    replicas: Replicas,
    signal: AbortSignal,
  ): Promise<Answer<Item, T>[]> {
    signal.throwIfAborted();
    const [others, assignments] = this.planWithout(failure, items, replicas);
    return this.again('failure', failure, assignments, others, signal);
  }

  /** A node is believed about a peer, unless the head still hears that peer and there is no plan without it. */
  private planWithout(failure: Failure, items: readonly Item[], replicas: Replicas): [Replicas, Assignment<Item>[]] {
    const planned = (others: Replicas): [Replicas, Assignment<Item>[]] => [others, others.assign(this.work, items)];
    try {
      return planned(replicas.without(failure));
    } catch (unavailable) {
      const { node, reporter, error } = failure;
      if (reporter === undefined || !this.dispatch.fleet.isUp(node)) throw unavailable;
      try {
        return planned(replicas.withoutReporter(reporter, error));
      } catch {
        throw unavailable;
      }
    }
  }

  private async hedge(
    failure: Failure,
    items: readonly Item[],
    replicas: Replicas,
    signal: AbortSignal,
  ): Promise<Answer<Item, T>[]> {
    const others = replicas.without(failure);
    const assignments = others.assign(this.work, items);
    this.dispatch.hedges++;
    try {
      return await this.again('hedge', failure, assignments, others, signal);
    } finally {
      this.dispatch.hedges--;
    }
  }

  private async again(
    cause: 'failure' | 'hedge',
    failure: Failure,
    assignments: readonly Assignment<Item>[],
    replicas: Replicas,
    signal: AbortSignal,
  ): Promise<Answer<Item, T>[]> {
    this.context.counters.retries++;
    this.dispatch.onRetry(cause, failure, this.context.queryId);
    return (await together(assignments, signal, (each, linked) => this.answer(each, replicas, linked))).flat();
  }
}
