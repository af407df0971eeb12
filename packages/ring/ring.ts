import { hash } from 'node:crypto';
import type { NodeId } from '../core/index.ts';
import { RedBlackTree } from './red-black-tree.ts';

/** A node's share of the ring then varies by about a sixteenth. Changing this moves every cluster's files. */
const POINTS_PER_NODE = 256;

export interface RingNode {
  readonly id: NodeId;
  readonly zone: string;
}

/** A position of 64 bits, in halves that each count from -2^31. Small integers take no allocation, and bigints do. */
interface Point {
  readonly high: number;
  readonly low: number;
  readonly node: NodeId;
}

/** At the SHA-1 of the name, mod 2^64. Without a node, it comes before any other point there. */
function pointAt(name: string, node: NodeId = ''): Point {
  const digest = hash('sha1', name, 'binary');
  const half = (at: number): number =>
    ((digest.charCodeAt(at) ^ 0x80) << 24) |
    (digest.charCodeAt(at + 1) << 16) |
    (digest.charCodeAt(at + 2) << 8) |
    digest.charCodeAt(at + 3);
  return { high: half(12), low: half(16), node };
}

function comparePoints(a: Point, b: Point): number {
  if (a.high !== b.high) return a.high < b.high ? -1 : 1;
  if (a.low !== b.low) return a.low < b.low ? -1 : 1;
  return a.node === b.node ? 0 : a.node < b.node ? -1 : 1;
}

/** A consistent-hash ring. What it answers depends only on which nodes it has, not on how it came by them. */
export class Ring {
  private readonly points = new RedBlackTree(comparePoints);
  private zones: ReadonlyMap<NodeId, string> = new Map();
  private zoneCount = 0;

  constructor(private readonly pointsPerNode = POINTS_PER_NODE) {}

  /** Adds and removes nodes until it has exactly these. Returns whether anything changed. */
  setNodes(nodes: readonly RingNode[]): boolean {
    const zones = new Map(nodes.map(({ id, zone }) => [id, zone]));
    if (zones.size === this.zones.size && nodes.every(({ id, zone }) => this.zones.get(id) === zone)) return false;
    for (const id of this.zones.keys()) if (!zones.has(id)) for (const at of this.pointsOf(id)) this.points.delete(at);
    const added = [...zones.keys()].filter((id) => !this.zones.has(id)).flatMap((id) => this.pointsOf(id));
    // In order, each insertion follows a path that is still in the cache. A new leader adds every point at once.
    for (const at of added.sort(comparePoints)) this.points.add(at);
    this.zones = zones;
    this.zoneCount = new Set(zones.values()).size;
    return true;
  }

  /**
   * Up to `count` eligible nodes for the key, best first: clockwise from it, the first node of each zone, and then
   * the others.
   */
  owners(key: string, count: number, isEligible: (node: NodeId) => boolean = () => true): NodeId[] {
    const firstOfZone = new Map<string | undefined, NodeId>();
    const others: NodeId[] = [];
    for (const node of this.clockwise(pointAt(key))) {
      if (!isEligible(node)) continue;
      const zone = this.zones.get(node);
      if (firstOfZone.has(zone)) others.push(node);
      else firstOfZone.set(zone, node);
      if (firstOfZone.size + (firstOfZone.size === this.zoneCount ? others.length : 0) >= count) break;
    }
    return [...firstOfZone.values(), ...others].slice(0, count);
  }

  /** The node that is met first, clockwise from each of `count` evenly spaced positions. For drawing the ring. */
  survey(count: number): NodeId[] {
    if (this.zones.size === 0) return [];
    return Array.from({ length: count }, (_, index) => {
      const high = Math.floor((index * 2 ** 32) / count) - 2 ** 31;
      const [node] = this.clockwise({ high: high | 0, low: 1 << 31, node: '' });
      return node;
    });
  }

  /** Each node once, in the order of its first point at or after this one. */
  private *clockwise(from: Point): Generator<NodeId> {
    const seen = new Set<NodeId>();
    for (const start of [from, undefined]) {
      for (const { node } of this.points.ascending(start)) {
        if (seen.has(node)) continue;
        seen.add(node);
        yield node;
        if (seen.size === this.zones.size) return;
      }
    }
  }

  private pointsOf(node: NodeId): Point[] {
    return Array.from({ length: this.pointsPerNode }, (_, index) => pointAt(`${node}#${index}`, node));
  }
}
