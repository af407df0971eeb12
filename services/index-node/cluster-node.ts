import { resolve } from 'node:path';
import { NodeAgent, nodeControlService, realEnvironment } from '../../packages/coordination/index.ts';
import type { NodeId, Transport } from '../../packages/core/index.ts';
import { lockFolder } from '../../packages/disk/index.ts';
import { connectRedis, describeRedisUrl } from '../../packages/jobs/index.ts';
import {
  advertisedAddress,
  GrpcTransport,
  nodeService,
  peerCredentials,
  type Security,
  startRpcServer,
} from '../../packages/rpc/index.ts';
import { ControlFolder } from './control-folder.ts';
import { IndexNode, type IndexNodeOptions } from './index-node.ts';

export interface ClusterNodeOptions extends Omit<IndexNodeOptions, 'transport'> {
  readonly redisUrl: string;
  readonly listen: string;
  readonly advertise?: string;
  readonly zone: string;
  readonly security: Security;
}

export interface ClusterNode {
  readonly id: NodeId;
  /** Where it listens. */
  readonly address: string;
  isReady(): boolean;
  /** Tells the leader, lets running calls end, and closes. */
  stop(): Promise<void>;
}

/** An index node in a process of its own. If this fails, the process is expected to end. */
export async function openClusterNode(options: ClusterNodeOptions): Promise<ClusterNode> {
  const { redisUrl, listen, advertise, zone, security, telemetry } = options;
  const folder = resolve(options.folder);
  const credentials = peerCredentials(security);
  const redisPlace = describeRedisUrl(redisUrl);
  const lock = await lockFolder(folder);
  const transport = new GrpcTransport(credentials);
  const peers: Transport = {
    node(peer) {
      // The head names the peers that it hears from, so one that has just restarted is not held to an old back-off.
      transport.revive(peer.address);
      return transport.node(peer);
    },
  };
  const node = await IndexNode.open({ ...options, folder, transport: peers });
  const env = realEnvironment({ redis: await connectRedis(redisUrl), redisPlace, credentials, log: telemetry.log });
  const agent = await NodeAgent.open({ ...env, disk: await ControlFolder.open(folder), files: node, zone });
  const services = [nodeService(agent.id, node), nodeControlService(agent.control)];
  const server = await startRpcServer({ listen, security, services });
  agent.start(advertisedAddress(server.address, advertise));
  return {
    id: agent.id,
    address: server.address,
    isReady: () => agent.isReady,
    async stop() {
      await agent.stop();
      await server.stop();
      await node.close();
      transport.close();
      env.close();
      await lock.release();
    },
  };
}
