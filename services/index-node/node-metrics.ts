import { statfs } from 'node:fs/promises';
import type { Counter, Histogram, Reading, Telemetry } from '../../packages/telemetry/index.ts';
import type { FileStore } from './file-store.ts';
import type { ThreadPool } from './thread-pool.ts';

const COUNTERS = {
  thread_crashes_total: 'Task threads that crashed and were replaced.',
  received_bytes_total:
    'Bytes of partial sums, fetched rows and borrowed columns that came to this node from its peers.',
  pool_hits_total: 'Reads that a buffer pool answered from memory.',
  pool_misses_total: 'Reads that a buffer pool had to load.',
  pool_evictions_total: 'Entries that a buffer pool dropped to make room.',
  copied_files_total: 'Files copied to this node, to repair or rebalance.',
  copied_bytes_total: 'Bytes copied to this node, to repair or rebalance.',
  damaged_files_total: 'Times that a read or a scrub found a stored file damaged.',
};

type CounterName = keyof typeof COUNTERS;

export class NodeMetrics {
  readonly taskSeconds: Histogram;
  private readonly counters: ReadonlyMap<string, Counter>;
  private stopGauges: readonly (() => void)[] = [];

  constructor(private readonly telemetry: Telemetry) {
    this.counters = new Map(Object.entries(COUNTERS).map(([name, help]) => [name, telemetry.counter({ name, help })]));
    this.taskSeconds = telemetry.histogram({
      name: 'task_duration_seconds',
      help: 'Time that a node spent on a task.',
      labels: ['kind', 'outcome'],
    });
  }

  count(name: CounterName, amount = 1): void {
    if (amount > 0) this.counters.get(name)?.inc({}, amount);
  }

  watch(threads: ThreadPool, store: FileStore): void {
    const diskBytes = async (blocks: 'bavail' | 'blocks'): Promise<number> => {
      const disk = await statfs(store.folder);
      return disk[blocks] * disk.bsize;
    };
    const gauges: [name: string, help: string, read: () => Reading | Promise<Reading>][] = [
      ['pool_bytes', 'Bytes in buffer pools and caches.', () => threads.usedBytes],
      ['pool_budget_bytes', 'The budget for buffer pools and caches.', () => threads.budgetBytes],
      ['tasks_running', 'Tasks on the threads or waiting for them.', () => threads.runningTasks],
      ['stored_bytes', 'Bytes of stored files.', async () => (await store.usage()).diskBytes],
      ['disk_free_bytes', "Room left on the data folder's disk.", () => diskBytes('bavail')],
      ['disk_size_bytes', "The size of the data folder's disk.", () => diskBytes('blocks')],
    ];
    this.stopGauges = gauges.map(([name, help, read]) => this.telemetry.gauge({ name, help }, read));
  }

  close(): void {
    for (const stop of this.stopGauges) stop();
  }
}
