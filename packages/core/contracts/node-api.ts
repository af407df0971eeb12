import type { Settings } from './settings.ts';
import type { FileId, NodeId, StoredFile } from './table.ts';
import type { Task, TaskResult } from './task.ts';

/** How to reach an index node. */
export interface NodeAddress {
  readonly id: NodeId;
  readonly address: string;
}

export interface TaskRequest<T extends Task = Task> {
  readonly queryId: string;
  readonly task: T;
  readonly settings: Settings;
  /** Where to fetch the files that the task reads and this node does not hold, best first. */
  readonly elsewhere: Readonly<Record<FileId, readonly NodeAddress[]>>;
}

export type FileIdentity = Pick<StoredFile, 'id' | 'sizeBytes' | 'checksum'>;

export interface NodeUsage {
  readonly fileCount: number;
  readonly diskBytes: number;
  readonly poolBytes: number;
  readonly poolBudgetBytes: number;
  readonly runningTasks: number;
}

/** An index node's files and tasks, in this process or another. Every call may be repeated without harm. */
export interface NodeApi {
  run<T extends Task>(request: TaskRequest<T>, signal?: AbortSignal): Promise<TaskResult<T>>;
  /** Returns once the files and their directory are fsynced. */
  putFiles(files: readonly (FileIdentity & { readonly bytes: Uint8Array })[], signal?: AbortSignal): Promise<void>;
  /** The whole file or, given `columns`, a pack of those columns alone. */
  readFile(id: FileId, columns?: readonly number[], signal?: AbortSignal): Promise<Uint8Array>;
  /** Fetches a file straight from the first of `sources` that has it whole, and stores it over any damaged copy. */
  copyFile(file: FileIdentity, sources: readonly NodeAddress[], signal?: AbortSignal): Promise<void>;
  /** Small files, whole, in one call. One that cannot be read comes back empty. */
  readFiles(ids: readonly FileId[], signal?: AbortSignal): Promise<Uint8Array[]>;
  /** As `copyFile`, for many small files from one source. Returns those that it had whole. */
  copyFiles(files: readonly FileIdentity[], source: NodeAddress, signal?: AbortSignal): Promise<FileId[]>;
  /** Reads the files from disk, and returns those that are missing or damaged. */
  verifyFiles(files: readonly FileIdentity[], signal?: AbortSignal): Promise<FileId[]>;
  listFiles(signal?: AbortSignal): Promise<FileId[]>;
  deleteFiles(ids: readonly FileId[], signal?: AbortSignal): Promise<void>;
  usage(signal?: AbortSignal): Promise<NodeUsage>;
}

/** The transport seam: direct calls when embedded, gRPC in a cluster. An unreachable node fails with 08006. */
export interface Transport {
  node(at: NodeAddress): NodeApi;
}
