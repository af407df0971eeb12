import { join } from 'node:path';
import {
  asError,
  type FileId,
  type FileIdentity,
  type NodeAddress,
  type NodeApi,
  type NodeUsage,
  type Task,
  type TaskRequest,
  type TaskResult,
  type Transport,
  together,
} from '../../packages/core/index.ts';
import type { Histogram, Telemetry } from '../../packages/telemetry/index.ts';
import { defaultMemoryBytes, defaultThreads } from '../../packages/threads/index.ts';
import { FileStore, matches } from './file-store.ts';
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
  private readonly taskSeconds: Histogram;
  private readonly stopGauges: readonly (() => void)[];

  static async open(options: IndexNodeOptions): Promise<IndexNode> {
    return new IndexNode(await FileStore.open(join(options.folder, 'files')), options);
  }

  private constructor(
    private readonly store: FileStore,
    private readonly options: IndexNodeOptions,
  ) {
    const { telemetry, threads = defaultThreads(), memoryBytes = defaultMemoryBytes() } = options;
    const crashes = telemetry.counter({
      name: 'thread_crashes_total',
      help: 'Task threads that crashed and were replaced.',
    });
    this.threads = new ThreadPool(store.folder, threads, memoryBytes, (err) => {
      crashes.inc({});
      telemetry.log.error({ err }, 'a task thread crashed');
    });
    const received = telemetry.counter({
      name: 'received_bytes_total',
      help: 'Bytes of partial sums, fetched rows and borrowed columns that came to this node from its peers.',
    });
    this.runner = new TaskRunner(this.threads, options.transport, (sizeBytes) => received.inc({}, sizeBytes));
    this.taskSeconds = telemetry.histogram({
      name: 'task_duration_seconds',
      help: 'Time that a node spent on a task.',
      labels: ['kind', 'outcome'],
    });
    this.stopGauges = [
      telemetry.gauge({ name: 'pool_bytes', help: 'Bytes in buffer pools and caches.' }, () => this.threads.usedBytes),
      telemetry.gauge(
        { name: 'pool_budget_bytes', help: 'The budget for buffer pools and caches.' },
        () => this.threads.budgetBytes,
      ),
      telemetry.gauge(
        { name: 'tasks_running', help: 'Tasks on the threads or waiting for them.' },
        () => this.threads.runningTasks,
      ),
      telemetry.gauge(
        { name: 'stored_bytes', help: 'Bytes of stored files.' },
        async () => (await store.usage()).diskBytes,
      ),
    ];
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
      if (!signal.aborted)
        log.warn({ queryId, code: error.code, file: error.file, reason: error.message }, 'a task failed');
      throw error;
    } finally {
      const elapsedMs = performance.now() - startedMs;
      this.taskSeconds.observe({ kind: task.kind, outcome }, elapsedMs / 1000);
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
    await this.store.put([{ ...file, bytes }], signal);
    // A thread may still have the damaged copy open.
    this.threads.forget([file.id]);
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
    await this.store.put(whole, signal);
    const ids = whole.map(({ id }) => id);
    this.threads.forget(ids);
    return ids;
  }

  async verifyFiles(files: readonly FileIdentity[], signal?: AbortSignal): Promise<FileId[]> {
    const damaged: FileId[] = [];
    for (const file of files) if (!(await this.store.isIntact(file, signal))) damaged.push(file.id);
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
    for (const stop of this.stopGauges) stop();
    await this.threads.close();
  }
}
