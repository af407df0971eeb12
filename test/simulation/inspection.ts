import type { CatalogState } from '../../packages/catalog/index.ts';
import { decodeFrames } from '../../packages/coordination/node/frames.ts';
import type { Identity } from '../../packages/coordination/node/identity.ts';
import type { NodeId } from '../../packages/core/index.ts';
import type { SimulatedNode } from './simulated-node.ts';
import type { World } from './world.ts';

function nodesById({ nodes }: World): Map<NodeId | undefined, SimulatedNode> {
  return new Map([...nodes.values()].map((node) => [node.id, node]));
}

/** Whether no cluster has adopted it yet. */
export function isBlank({ disk }: SimulatedNode): boolean {
  const { durable } = disk.control.identity;
  return !(durable && decodeFrames<Identity>(durable, 'an identity')?.[0].cluster);
}

/** What is still destroyed, by the disks themselves and not by what the cluster believes. */
export function unrepaired(world: World, { members, files }: CatalogState): string | undefined {
  const nodes = nodesById(world);
  for (const id of members.keys()) {
    const disk = nodes.get(id)?.disk;
    if (!disk) return `member ${id} no longer exists`;
    const { durable } = disk.control.ledger;
    if (disk.hasLostLedger && !(durable && decodeFrames(durable, 'a ledger'))) return `the ledger of ${id} is damaged`;
  }
  for (const file of files.values()) {
    const broken = file.nodes.find((id) => !members.has(id) || !nodes.get(id)?.disk.files.get(file.id));
    if (broken) return `file ${file.id} is listed on ${broken}, which has left or has no whole copy`;
    if (file.nodes.length < world.replicas) return `file ${file.id} has ${file.nodes.length} copies`;
  }
  return undefined;
}

/** Why the cluster is not yet at rest, if it is not. */
export async function unrest(world: World): Promise<string | undefined> {
  const terms = [...world.heads.values()].flatMap(({ term }) => term ?? []);
  if (terms.length !== 1) return `${terms.length} heads lead`;
  const { leader } = world.redis.save();
  if (leader === null) return 'Redis is empty';
  const { state } = terms[0].catalog;
  const { nodes: shown, moves, ...status } = await terms[0].status();
  if (!status.healthy || status.misplaced > 0 || moves.length > 0) return `the status is ${JSON.stringify(status)}`;
  const unwell = shown.find(({ state }) => state === 'down' || state === 'draining');
  if (unwell) return `node ${unwell.id} is ${unwell.state}`;
  for (const { address, id, agent, disk } of world.nodes.values()) {
    if (id === undefined || !agent) continue;
    const { heartbeat } = await agent.control.inspect({ node: id, cluster: leader.cluster });
    if (heartbeat.retired === state.members.has(id))
      return `${address} has ${heartbeat.retired ? 'not left' : 'not joined'}`;
    const orphan = [...disk.files.keys()].find((file) => !state.files.get(file)?.nodes.includes(id));
    if (orphan && !heartbeat.retired) return `${address} holds the orphan ${orphan}`;
  }
  const last = state.requests.at(-1)?.id ?? '';
  const nodes = nodesById(world);
  const keepers = [...state.members.keys()].filter((id) => nodes.get(id)?.disk.control.ledger.durable?.includes(last));
  return keepers.length < world.replicas ? `the catalog is on ${keepers.length} members` : unrepaired(world, state);
}
