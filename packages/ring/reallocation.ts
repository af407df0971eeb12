import type { NodeId } from '../core/index.ts';

/** How the nodes stand towards one file. */
export interface Standings {
  /** Where the catalog lists it. */
  readonly listed: readonly NodeId[];
  /** Where the ring wants it. */
  readonly wanted: readonly NodeId[];
  /** Whether a listed copy counts: it is not known to be damaged, and its node is a member, if perhaps a silent one. */
  counts(node: NodeId): boolean;
  /** Whether the node can be relied on just now, to keep a copy or to take one. */
  isReady(node: NodeId): boolean;
  /** Ready nodes in the ring's order, for when a wanted one is not. */
  standIns(): readonly NodeId[];
}

export interface Move {
  readonly copyTo: readonly NodeId[];
  readonly dropFrom: readonly NodeId[];
  /** The file is short of copies, and not just in the wrong place. */
  readonly urgent: boolean;
}

/**
 * The next step that brings a file nearer to where it should be. It copies or drops, never both, and drops only once
 * every wanted node has the file. A silent member's copy still counts, so a short absence moves nothing.
 */
export function planMove({ listed, wanted, counts, isReady, standIns }: Standings, replicas: number): Move {
  const holders = listed.filter(counts);
  const lacking = wanted.filter((node) => !holders.includes(node));
  const urgent = holders.length < replicas;
  if (lacking.length === 0) {
    const isSafe = wanted.length >= replicas && wanted.every(isReady);
    return { copyTo: [], dropFrom: isSafe ? listed.filter((node) => !wanted.includes(node)) : [], urgent };
  }
  const copyTo = lacking.filter(isReady);
  const shortBy = replicas - holders.length - copyTo.length;
  if (shortBy > 0) {
    const spare = standIns().filter((node) => !holders.includes(node) && !copyTo.includes(node));
    copyTo.push(...spare.slice(0, shortBy));
  }
  return { copyTo, dropFrom: [], urgent };
}
