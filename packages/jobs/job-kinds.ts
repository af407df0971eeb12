import type {
  Counters,
  FileId,
  FileIdentity,
  NodeAddress,
  Operation,
  Scan,
  Segment,
  Settings,
  StoredFile,
  TaskRequest,
} from '../core/index.ts';
import type { Parcel } from './parcels.ts';
import type { FileSlot } from './prepare-files.ts';

/** One way to run a map job's task. */
export interface Attempt {
  readonly node: NodeAddress;
  readonly request: TaskRequest<Scan>;
}

export interface ReducePlan {
  readonly operation: Operation;
  readonly settings: Settings;
}

/** What each kind of job takes and gives. */
export interface JobKinds {
  /** Turns a parcel of rows into packs, one for each slot, and prepares them. */
  build: {
    input: {
      readonly rows: Parcel;
      readonly columnsPerGroup: number;
      readonly slots: readonly FileSlot[];
      readonly replicas: number;
    };
    output: Pick<Segment, 'rowCount' | 'packs' | 'summaries'> & { readonly files: readonly StoredFile[] };
  };
  /** Has node `to` fetch each file from its sources. Gives the files that arrived; the others are tried again later. */
  copy: {
    input: {
      readonly to: NodeAddress;
      readonly files: readonly { readonly file: FileIdentity; readonly sources: readonly NodeAddress[] }[];
    };
    output: readonly FileId[];
  };
  /** Runs a parcel of `Attempt`s, the same task on one replica after another, until one gives partials. */
  map: {
    input: { readonly queryId: string; readonly attempts: Parcel; readonly partials: Parcel };
    output: Counters;
  };
  /** Merges the map jobs' partials, by the `ReducePlan` in `plan`. */
  reduce: {
    input: {
      readonly queryId: string;
      readonly plan: Parcel;
      readonly partials: readonly Parcel[];
      readonly merged: Parcel;
    };
    output: null;
  };
}

export type JobKind = keyof JobKinds;
export type JobInput<Kind extends JobKind> = JobKinds[Kind]['input'];
export type JobOutput<Kind extends JobKind> = JobKinds[Kind]['output'];

/** What a worker is: a function for each kind. */
export type JobHandlers = {
  readonly [Kind in JobKind]: (input: JobInput<Kind>, signal: AbortSignal) => Promise<JobOutput<Kind>>;
};
