import { LEADER_FLAGS, type LeaderFlags, REDIS_FLAG } from '../cluster/cluster-flags.ts';
import type { Command } from '../command.ts';
import { byteSize, wholeNumber } from '../flag-values.ts';
import { PORT_FLAGS, type PortFlags } from '../listener-flags.ts';
import { CLUSTER_SECURITY_FLAGS, type SecurityFlags } from '../security-flags.ts';
import { LIMIT_FLAGS, type LimitFlags, LOG_FLAG, type LogFlags } from '../server-flags.ts';

export interface ClusterFlags extends PortFlags, LeaderFlags, LimitFlags, SecurityFlags, LogFlags {
  readonly nodes: number;
  readonly heads: number;
  readonly workers: number;
  readonly data: string;
  readonly redis?: string;
  readonly threads?: number;
  readonly memory?: number;
}

export const cluster: Command<ClusterFlags> = {
  usage: 'cluster',
  summary: 'Run a whole cluster of local processes, Redis included, until Ctrl-C',
  details: 'Lists its processes, and prints its addresses once it serves. A process that dies is not started again.',
  flags: [
    { spelling: '--nodes <n>', help: 'index nodes', parse: wholeNumber(1, 256), default: 3 },
    {
      spelling: '--heads <n>',
      help: 'heads; all but the first take free ports',
      parse: wholeNumber(1, 16),
      default: 1,
    },
    { spelling: '--workers <n>', help: 'workers', parse: wholeNumber(1, 64), default: 1 },
    { spelling: '--data <dir>', help: "holds the nodes' folders", default: './slicebase-cluster' },
    { ...REDIS_FLAG, help: 'a Redis to use, in place of starting one' },
    ...PORT_FLAGS,
    { spelling: '--threads <n>', help: 'threads that scan, for each node', parse: wholeNumber(1, 1024) },
    { spelling: '--memory <size>', help: 'how much of its slices each node keeps in memory', parse: byteSize },
    ...LEADER_FLAGS,
    ...LIMIT_FLAGS,
    ...CLUSTER_SECURITY_FLAGS,
    { ...LOG_FLAG, default: 'warn' },
  ],
  examples: ['slicebase cluster --nodes 4', 'slicebase cluster --nodes 6 --heads 2 --replicas 3 --grace 5'],
  run: async (invocation) => (await import('../cluster/run-cluster.ts')).runCluster(invocation),
};
