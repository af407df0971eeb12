import type { Candidate } from '../../../packages/coordination/index.ts';
import type { ClusterStatus, NodeStatus } from '../../../packages/core/index.ts';
import type { Metric, Reading, Telemetry } from '../../../packages/telemetry/index.ts';

const NODE_STATES: readonly NodeStatus['state'][] = ['up', 'down', 'draining', 'gone'];

const FROM_STATUS: readonly (readonly [Metric, (status: ClusterStatus) => Reading])[] = [
  [{ name: 'replicas', help: 'Copies that every file should have.' }, (status) => status.replicas],
  [{ name: 'catalog_version', help: 'Rises with every commit.' }, (status) => status.version],
  [
    { name: 'under_replicated_files', help: 'Files that are short of live copies.' },
    (status) => status.underReplicated,
  ],
  [{ name: 'unavailable_files', help: 'Files with no live copy.' }, (status) => status.unavailable],
  [{ name: 'misplaced_files', help: 'Files that are not where the ring wants them.' }, (status) => status.misplaced],
  [
    { name: 'nodes', help: 'Index nodes, by state.', labels: ['state'] },
    ({ nodes }) => NODE_STATES.map((state) => [{ state }, nodes.filter((node) => node.state === state).length]),
  ],
];

/** Only the leader reports on replication, so that no two heads disagree. */
export function reportCluster(telemetry: Telemetry, candidate: Candidate, hasRedis: () => boolean): void {
  telemetry.gauge({ name: 'leader', help: 'Whether this head leads.' }, () => Number(candidate.term !== undefined));
  telemetry.gauge({ name: 'redis_connected', help: 'Whether this head is connected to Redis.' }, () =>
    Number(hasRedis()),
  );
  // A status walks every file, so the gauges of one scrape share one.
  let shared: Promise<ClusterStatus> | undefined;
  for (const [metric, read] of FROM_STATUS) {
    telemetry.gauge(metric, async () => {
      shared ??= candidate.term?.status().finally(() => {
        shared = undefined;
      });
      return shared ? read(await shared) : [];
    });
  }
}
