import { compareEpochs, NO_EPOCH } from '../../packages/coordination/epoch.ts';
import type { Heartbeat, Leader, Method, Network } from '../../packages/coordination/index.ts';
import type { Tampering } from './world.ts';

type Call = (request: object) => Promise<unknown>;

/** Stands between the heads and the nodes, for some of the calls. */
function intercept(methods: readonly Method[], handle: (request: never, call: Call) => Promise<unknown>): Tampering {
  return (environment) => {
    const { network } = environment;
    const call = (address: string, method: Method, request: never, timeoutMs: number): Promise<unknown> => {
      const real: Call = (sent) => network.call(address, method, sent as never, timeoutMs);
      return methods.includes(method) ? handle(request, real) : real(request);
    };
    return { ...environment, network: { ...network, call: call as Network['call'] } };
  };
}

/** Each makes one run's bug, and names the violation that must come of it. */
export const PLANTED_BUGS: readonly { name: string; symptom: RegExp; plant(): Tampering }[] = [
  {
    name: 'acknowledging before replication',
    symptom: /^(not durable|lost write)/,
    plant: () =>
      intercept(['accept'], async (request, call) => {
        call(request).catch(() => undefined);
        return {};
      }),
  },
  {
    name: 'no epoch fencing',
    symptom: /^(stale read|lost write)/,
    plant() {
      let highest = NO_EPOCH;
      return intercept(
        ['promise', 'grant', 'accept', 'inventory', 'collect', 'verify'],
        (request: { leader: Leader }, call) => {
          if (compareEpochs(request.leader.epoch, highest) > 0) highest = request.leader.epoch;
          return call({ ...request, leader: { ...request.leader, epoch: highest } });
        },
      );
    },
  },
  {
    name: 'trusting a lease for too long',
    symptom: /^stale read/,
    plant: () => intercept(['grant'], (request, call) => call(request).then(() => ({ leaseMs: 10_000 }))),
  },
  {
    name: 'taking a silent node for one with nothing to say',
    symptom: /^(lost write|stale read)/,
    plant() {
      const heartbeats = new Map<string, Heartbeat>();
      return intercept(['inspect', 'promise'], async (request: { node: string }, call) => {
        try {
          const standing = (await call(request)) as { heartbeat: Heartbeat };
          heartbeats.set(request.node, standing.heartbeat);
          return standing;
        } catch (error) {
          if (!heartbeats.has(request.node)) throw error;
          return { heartbeat: heartbeats.get(request.node), promised: NO_EPOCH, tip: null };
        }
      });
    },
  },
  {
    name: 'a skipped checksum',
    symptom: /^no convergence: file .* no whole copy/,
    plant: () => intercept(['verify'], (request, call) => call(request).then(() => ({ damaged: [] }))),
  },
];
