import type { FileId, Settings, Task, TaskResult } from '../../packages/core/index.ts';

export interface ThreadSetup {
  readonly folder: string;
  readonly budgetBytes: number;
}

export type ThreadRequest =
  /** `borrowed` holds files from other nodes, for this task only. */
  | {
      readonly kind: 'run';
      readonly task: Task;
      readonly settings: Settings;
      readonly borrowed: ReadonlyMap<FileId, Uint8Array>;
    }
  | { readonly kind: 'project'; readonly file: FileId; readonly columns: readonly number[] }
  | { readonly kind: 'forget'; readonly files: readonly FileId[] };

export interface ThreadAnswers {
  run: TaskResult;
  project: Uint8Array;
  forget: null;
}

export interface ThreadResponse {
  readonly answer: ThreadAnswers[keyof ThreadAnswers];
  readonly poolBytes: number;
}
