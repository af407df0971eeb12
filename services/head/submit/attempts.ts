import {
  type NodeId,
  type Scan,
  type SegmentRead,
  SlicebaseError,
  SqlState,
  sitesOf,
} from '../../../packages/core/index.ts';
import type { Attempt } from '../../../packages/jobs/index.ts';
import type { Replicas } from '../read/replicas.ts';
import { scanWork } from '../read/scan-work.ts';
import type { QueryContext } from '../store.ts';

const PLANS_OF_A_KIND = 4;

/**
 * The plans that the dispatcher would try in turn, made ahead, since a worker has no catalog. A shuffle comes first, then
 * one without each of its sites. The last plans borrow columns instead, which gets by with any one copy of each.
 */
export function attemptsFor(scan: Scan, read: SegmentRead, all: Replicas, context: QueryContext): Attempt[] {
  const shuffling = scanWork(scan, context, [read]);
  const borrowing = { ...shuffling, task: (): Scan => ({ ...scan, segments: [read] }) };
  const error = new SlicebaseError(SqlState.connectionFailure, 'it failed');
  const attempt = (work: typeof shuffling, replicas: Replicas): Attempt => {
    const [assignment] = replicas.assign(work, work.items);
    return { node: assignment.node, request: replicas.request(work, assignment) };
  };
  const attemptWithout = (work: typeof shuffling, nodes: readonly NodeId[]): Attempt[] => {
    try {
      return [
        attempt(
          work,
          nodes.reduce((replicas, node) => replicas.without({ node, error }), all),
        ),
      ];
    } catch {
      // Some file has no other copy.
      return [];
    }
  };
  const first = attempt(shuffling, all);
  const sites = [...new Set(sitesOf(first.request.task))].slice(0, PLANS_OF_A_KIND);
  const attempts = [first, ...sites.flatMap((site) => attemptWithout(shuffling, [site]))];
  const asked = sites.length > 0 ? [] : [first.node.id];
  while (asked.length < PLANS_OF_A_KIND) {
    const [next] = attemptWithout(borrowing, asked);
    if (!next) break;
    attempts.push(next);
    asked.push(next.node.id);
  }
  return attempts;
}
