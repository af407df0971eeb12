import { ADVERTISE_FLAG, LEADER_FLAGS, type LeaderFlags, REDIS_FLAG } from '../cluster/cluster-flags.ts';
import type { Command, Flag } from '../command.ts';
import { byteSize, wholeNumber } from '../flag-values.ts';
import { httpFlag, listenFlag, PORT_FLAGS, type PortFlags } from '../listener-flags.ts';
import { CLUSTER_SECURITY_FLAGS, type SecurityFlags } from '../security-flags.ts';
import { LIMIT_FLAGS, type LimitFlags, LOG_FLAG, type LogFlags } from '../server-flags.ts';

const REDIS: Flag = { ...REDIS_FLAG, default: 'redis://127.0.0.1:6379' };
const DETAILS = 'Prints its addresses once it listens. Ctrl-C or SIGTERM lets running work finish, and stops it.';

export interface ServiceFlags extends SecurityFlags, LogFlags {
  readonly redis: string;
  readonly http: string;
}

export interface HeadFlags extends ServiceFlags, PortFlags, LeaderFlags, LimitFlags {
  readonly advertise?: string;
}

export interface WorkerFlags extends ServiceFlags {
  readonly threads?: number;
}

export interface NodeFlags extends WorkerFlags {
  readonly data: string;
  readonly listen: string;
  readonly advertise?: string;
  readonly memory?: number;
  readonly zone?: string;
}

export const head: Command<HeadFlags> = {
  usage: 'head',
  summary: "Run one of a cluster's heads: it leads, or passes calls to the one that does",
  details: DETAILS,
  flags: [REDIS, ...PORT_FLAGS, ADVERTISE_FLAG, ...LEADER_FLAGS, ...LIMIT_FLAGS, ...CLUSTER_SECURITY_FLAGS, LOG_FLAG],
  examples: ['slicebase head --redis redis://127.0.0.1:6379 --replicas 2'],
  run: async (invocation) => (await import('../cluster/run-services.ts')).runHead(invocation),
};

export const node: Command<NodeFlags> = {
  usage: 'node',
  summary: "Run one of a cluster's index nodes: it stores slices and answers from them",
  details: DETAILS,
  flags: [
    REDIS,
    { spelling: '--data <dir>', help: "this node's own folder, which is its identity", default: './slicebase-node' },
    listenFlag('127.0.0.1:0'),
    ADVERTISE_FLAG,
    httpFlag('127.0.0.1:0'),
    { spelling: '--threads <n>', help: 'threads that scan', parse: wholeNumber(1, 1024) },
    { spelling: '--memory <size>', help: 'how much of its slices to keep in memory', parse: byteSize },
    { spelling: '--zone <name>', help: "its failure domain; a file's copies go to different ones where they can" },
    ...CLUSTER_SECURITY_FLAGS,
    LOG_FLAG,
  ],
  examples: ['slicebase node --redis redis://127.0.0.1:6379 --data ./node-1 --zone a'],
  run: async (invocation) => (await import('../cluster/run-services.ts')).runNode(invocation),
};

export const worker: Command<WorkerFlags> = {
  usage: 'worker',
  summary: "Run one of a cluster's workers: it builds segments, drives copies and runs submitted queries",
  details: DETAILS,
  flags: [
    REDIS,
    httpFlag('127.0.0.1:0'),
    { spelling: '--threads <n>', help: 'threads that build segments', parse: wholeNumber(1, 1024) },
    ...CLUSTER_SECURITY_FLAGS,
    LOG_FLAG,
  ],
  examples: ['slicebase worker --redis redis://127.0.0.1:6379'],
  run: async (invocation) => (await import('../cluster/run-services.ts')).runWorker(invocation),
};
