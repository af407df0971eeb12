import type { BitmapTask, Counters, FileId, Scan, Settings, TaskResult } from '../../packages/core/index.ts';
import type { ShuffleOutputs, ShuffleWork } from '../../packages/executor/index.ts';

export interface ThreadSetup {
  readonly folder: string;
  readonly budgetBytes: number;
}

export type ThreadRequest =
  /** `borrowed` holds files from other nodes, for this task only. */
  | {
      readonly kind: 'run';
      readonly task: Scan | BitmapTask;
      readonly settings: Settings;
      readonly borrowed: ReadonlyMap<FileId, Uint8Array>;
    }
  | {
      readonly kind: 'shuffle';
      readonly work: ShuffleWork;
      readonly settings: Settings;
      readonly borrowed: ReadonlyMap<FileId, Uint8Array>;
    }
  | { readonly kind: 'project'; readonly file: FileId; readonly columns: readonly number[] }
  | { readonly kind: 'forget'; readonly files: readonly FileId[] };

export interface ThreadAnswers {
  run: TaskResult;
  shuffle: { readonly output: ShuffleOutputs[keyof ShuffleOutputs]; readonly counters: Counters };
  project: Uint8Array;
  forget: null;
}

/** What a thread's buffer pool did since its last response. */
export interface PoolUse {
  readonly hits: number;
  readonly misses: number;
  readonly evictions: number;
}

export interface ThreadResponse {
  readonly answer: ThreadAnswers[keyof ThreadAnswers];
  readonly poolBytes: number;
  readonly poolUse: PoolUse;
}
