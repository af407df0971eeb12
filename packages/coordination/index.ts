/**
 * How heads and index nodes agree: who leads, which nodes are members, what has committed, and where files must move.
 * `Candidate` runs in every head and yields a `Term` while that head leads; `NodeAgent` runs in every index node. Time,
 * the network, the disk and Redis are all injected, so the simulation runs this very code. Safety rests on the nodes
 * alone: Redis picks the leader and holds a copy of the catalog, and may lose both. docs/cluster.md has the protocol.
 */
export { Candidate, type CandidateOptions } from './election/candidate.ts';
export type { Epoch, Tip } from './epoch.ts';
export { leaderService, nodeControlService } from './grpc/control-rpc.ts';
export { type AgentOptions, NodeAgent } from './node/agent.ts';
export type * from './protocol.ts';
export { realEnvironment } from './real-environment.ts';
export type * from './seams.ts';
export { Term } from './term.ts';
export { DEFAULT_TUNING, type Tuning } from './tuning.ts';
