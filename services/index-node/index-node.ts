import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  asError,
  type FileId,
  type FileIdentity,
  type NodeAddress,
  type NodeApi,
  type NodeUsage,
  SqlState,
  type Task,
  type TaskRequest,
  type TaskResult,
  type Transport,
  together,
} from '../../packages/core/index.ts';
import type { Telemetry } from '../../packages/telemetry/index.ts';
import { defaultMemoryBytes, defaultThreads } from '../../packages/threads/index.ts';
import { filePath } from './file-path.ts';
import { FileStore, matches } from './file-store.ts';
import { NodeMetrics } from './node-metrics.ts';
import { fetchFromPeers } from './peers.ts';
import { TaskRunner } from './task-runner.ts';
import { ThreadPool } from './thread-pool.ts';

export interface IndexNodeOptions {
  /** Locked by the caller. The files go in its `files` folder. */
  readonly folder: string;
  readonly threads?: number;
  /** For buffer pools and caches, shared out among the threads. */
  readonly memoryBytes?: number;
  readonly transport: Transport;
  readonly telemetry: Telemetry;
}

const PARALLEL_READS = 4;
const NEVER = new AbortController().signal;

export class IndexNode implements NodeApi {
  private readonly threads: ThreadPool;
  private readonly runner: TaskRunner;
  private readonly metrics: NodeMetrics;

  static async open(options: IndexNodeOptions): Promise<IndexNode> {
    return new IndexNode(await FileStore.open(join(options.folder, 'files')), options);
  }

  private constructor(
    private readonly store: FileStore,
    private readonly options: IndexNodeOptions,
  ) {
    const { telemetry, threads = defaultThreads(), memoryBytes = defaultMemoryBytes() } = options;
    const metrics = new NodeMetrics(telemetry);
    this.metrics = metrics;
    this.threads = new ThreadPool(store.folder, threads, memoryBytes, {
      onCrash(err) {
        metrics.count('thread_crashes_total');
        telemetry.log.error({ err }, 'a task thread crashed');
      },
      onPoolUse({ hits, misses, evictions }) {
        metrics.count('pool_hits_total', hits);
        metrics.count('pool_misses_total', misses);
        metrics.count('pool_evictions_total', evictions);
      },
    });
    this.runner = new TaskRunner(this.threads, options.transport, (sizeBytes) =>
      metrics.count('received_bytes_total', sizeBytes),
    );
    metrics.watch(this.threads, store);
  }

  async run<T extends Task>(request: TaskRequest<T>, signal = NEVER): Promise<TaskResult<T>> {
    const { log } = this.options.telemetry;
    const { queryId, task } = request;
    const startedMs = performance.now();
    let outcome = 'ok';
    try {
      return (await this.runner.run(request, signal)) as TaskResult<T>;
    } catch (thrown) {
      const error = asError(thrown);
      outcome = signal.aborted ? 'cancelled' : 'failed';
      if (error.code === SqlState.dataCorrupted && error.file) this.countDamage([error.file]);
      if (!signal.aborted)
        log.warn({ queryId, code: error.code, file: error.file, reason: error.message }, 'a task failed');
      throw error;
    } finally {
      const elapsedMs = performance.now() - startedMs;
      this.metrics.taskSeconds.observe({ kind: task.kind, outcome }, elapsedMs / 1000);
      log.debug({ queryId, kind: task.kind, outcome, elapsedMs }, 'ran a task');
    }
  }

  putFiles(files: readonly (FileIdentity & { readonly bytes: Uint8Array })[], signal?: AbortSignal): Promise<void> {
    return this.store.put(files, signal);
  }

  readFile(id: FileId, columns?: readonly number[], signal?: AbortSignal): Promise<Uint8Array> {
    if (!columns) return this.store.read(id);
    return this.threads.call(this.threads.homeOf(id), { kind: 'project', file: id, columns }, signal);
  }

  async copyFile(file: FileIdentity, sources: readonly NodeAddress[], signal = NEVER): Promise<void> {
    const fetch = {
      file: file.id,
      sources,
      sizeBytes: file.sizeBytes,
      isWhole: (bytes: Uint8Array) => matches(bytes, file),
    };
    const { bytes } = await fetchFromPeers(this.options.transport, fetch, signal);
    await this.keepCopies([{ ...file, bytes }], signal);
  }

  readFiles(ids: readonly FileId[], signal?: AbortSignal): Promise<Uint8Array[]> {
    return together(ids, signal, (id) => this.store.read(id).catch(() => new Uint8Array(0)), PARALLEL_READS);
  }

  async copyFiles(files: readonly FileIdentity[], source: NodeAddress, signal?: AbortSignal): Promise<FileId[]> {
    const asked = files.map(({ id }) => id);
    const contents = await this.options.transport.node(source).readFiles(asked, signal);
    const whole = files
      .map((file, at) => ({ ...file, bytes: contents[at] }))
      .filter((file) => matches(file.bytes, file));
    await this.keepCopies(whole, signal);
    return whole.map(({ id }) => id);
  }

  async verifyFiles(files: readonly FileIdentity[], signal?: AbortSignal): Promise<FileId[]> {
    const damaged: FileId[] = [];
    for (const file of files) if (!(await this.store.isIntact(file, signal))) damaged.push(file.id);
    this.countDamage(damaged);
    return damaged;
  }

  listFiles(): Promise<FileId[]> {
    return this.store.list();
  }

  async deleteFiles(ids: readonly FileId[]): Promise<void> {
    await this.store.delete(ids);
    this.threads.forget(ids);
  }

  async usage(): Promise<NodeUsage> {
    const { usedBytes, budgetBytes, runningTasks } = this.threads;
    return { ...(await this.store.usage()), poolBytes: usedBytes, poolBudgetBytes: budgetBytes, runningTasks };
  }

  async close(): Promise<void> {
    this.metrics.close();
    await this.threads.close();
  }

  private async keepCopies(files: Parameters<NodeApi['putFiles']>[0], signal?: AbortSignal): Promise<void> {
    await this.store.put(files, signal);
    // A thread may still have a damaged copy open.
    this.threads.forget(files.map(({ id }) => id));
    this.metrics.count('copied_files_total', files.length);
    for (const { sizeBytes } of files) this.metrics.count('copied_bytes_total', sizeBytes);
  }

  /** A file that is not here may be a peer's, or have just been moved, and says nothing of this disk. */
  private countDamage(ids: readonly FileId[]): void {
    this.metrics.count('damaged_files_total', ids.filter((id) => existsSync(filePath(this.store.folder, id))).length);
  }
}
