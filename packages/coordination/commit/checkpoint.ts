import { applyCommit, type CatalogState, type Commit } from '../../catalog/index.ts';
import { decodeMessage, encodeMessage } from '../../core/index.ts';
import type { Tip } from '../epoch.ts';
import { checkFormat, FORMAT } from '../formats.ts';
import type { Records } from '../protocol.ts';
import type { Voters } from './voters.ts';

/** The catalog as of one record. */
export interface Checkpoint {
  readonly cluster: string;
  readonly tip: Tip;
  readonly state: CatalogState;
  readonly replicas: number;
  /** The voters that this record takes over from. Until it is known to have committed, they have a say too. */
  readonly formers: readonly Voters[];
}

type Header = Omit<Checkpoint, 'tip' | 'state'> & { readonly format: number };
type SnapshotRecord = Header & { readonly state: CatalogState };
type CommitRecord = Header & { readonly commit: Commit };

function headerOf({ cluster, replicas, formers }: Checkpoint): Header {
  return { format: FORMAT, cluster, replicas, formers };
}

export function encodeSnapshot(checkpoint: Checkpoint): Uint8Array {
  return encodeMessage({ ...headerOf(checkpoint), state: checkpoint.state } satisfies SnapshotRecord);
}

export function encodeCommit(checkpoint: Checkpoint, commit: Commit): Uint8Array {
  return encodeMessage({ ...headerOf(checkpoint), commit } satisfies CommitRecord);
}

export function replay({ tip, records }: Records): Checkpoint {
  const decoded = records.map((bytes) => decodeMessage<Header>(bytes));
  for (const { format } of decoded) checkFormat(format, 'a catalog record');
  const [snapshot, ...later] = decoded as [SnapshotRecord, ...CommitRecord[]];
  const { cluster, replicas, formers } = later.at(-1) ?? snapshot;
  const version = later.at(-1)?.commit.version ?? snapshot.state.version;
  // As one commit, so that the state's maps are copied once.
  const state = applyCommit(snapshot.state, { version, changes: later.flatMap(({ commit }) => commit.changes) });
  return { cluster, tip, state, replicas, formers };
}
