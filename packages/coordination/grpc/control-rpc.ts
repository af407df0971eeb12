// The protocol's messages have the shapes of control.proto's, so they pass through as they are.
import { type Credentials, type Handlers, type Implementation, implement, StubPool } from '../../rpc/index.ts';
import type { Heartbeat, Method, NodeControl, Reply, Request, Welcome } from '../protocol.ts';
import type { Network } from '../seams.ts';

const CONTROL = 'slicebase.internal.v1.ControlService';
const LEADER = 'slicebase.internal.v1.LeaderService';

const RPC_NAMES = {
  inspect: 'Inspect',
  fetch: 'Fetch',
  promise: 'Promise',
  grant: 'Grant',
  accept: 'Accept',
  inventory: 'Inventory',
  collect: 'Collect',
  verify: 'Verify',
  retire: 'Retire',
} as const satisfies { [M in Method]: Capitalize<M> & keyof Handlers<typeof CONTROL> };

export function nodeControlService(control: NodeControl): Implementation {
  const handlers = Object.entries(RPC_NAMES).map(([method, name]) => [name, control[method as Method].bind(control)]);
  return implement(CONTROL, Object.fromEntries(handlers));
}

export function leaderService(hear: (heartbeat: Heartbeat) => Welcome): Implementation {
  return implement(LEADER, { Heartbeat: async (heartbeat) => hear(heartbeat) });
}

/** Has connections of its own, so that a lease or a heartbeat never waits behind a pack. */
export class GrpcNetwork implements Network {
  private readonly nodes: StubPool<typeof CONTROL>;
  private readonly heads: StubPool<typeof LEADER>;

  constructor(credentials: Credentials) {
    this.nodes = new StubPool(CONTROL, credentials);
    this.heads = new StubPool(LEADER, credentials);
  }

  async call<M extends Method>(address: string, method: M, request: Request<M>, timeoutMs: number): Promise<Reply<M>> {
    return this.nodes.at(address)[RPC_NAMES[method]](request as never, { timeoutMs }) as Promise<Reply<M>>;
  }

  async heartbeat(address: string, heartbeat: Heartbeat, timeoutMs: number): Promise<Welcome> {
    return this.heads.at(address).Heartbeat(heartbeat, { timeoutMs });
  }

  revive(address: string): void {
    this.nodes.revive(address);
  }

  close(): void {
    this.nodes.close();
    this.heads.close();
  }
}
