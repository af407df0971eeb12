import { type NodeId, SlicebaseError, SqlState } from '../../core/index.ts';
import { type Epoch, NO_EPOCH } from '../epoch.ts';
import type { ControlDisk } from '../seams.ts';
import { decodeFrames, encodeFrame } from './frames.ts';
import { Ledger } from './ledger.ts';

/** Lives in the data folder, so that a node whose folder is wiped is a new node and vouches for nothing. */
export interface Identity {
  readonly id: NodeId;
  /** Empty until a cluster adopts the node. It never changes after that. */
  readonly cluster: string;
  /** The highest epoch that it has heard from. */
  readonly promised: Epoch;
  readonly retired: boolean;
}

export function saveIdentity(disk: ControlDisk, identity: Identity): Promise<void> {
  return disk.replace('identity', encodeFrame(identity));
}

export async function loadIdentity(disk: ControlDisk, hasFiles: boolean, newId: () => string): Promise<Identity> {
  const bytes = await disk.read('identity');
  if (bytes === undefined && !hasFiles) {
    const identity = { id: newId(), cluster: '', promised: NO_EPOCH, retired: false };
    await new Ledger(disk).create();
    await saveIdentity(disk, identity);
    return identity;
  }
  const identity = bytes && decodeFrames<Identity>(bytes, "this node's identity")?.[0];
  if (identity) return identity;
  // A cluster would collect every file that its catalog does not list.
  throw new SlicebaseError(
    SqlState.dataCorrupted,
    bytes
      ? "the data folder's identity file is damaged. Empty the folder, and the node will join as a new one."
      : "the data folder holds files but no node's identity; it may be an embedded database. Use an empty folder.",
  );
}
