import { Semaphore, together } from '../core/index.ts';
import type { JobHandlers, JobInput, JobKind, JobOutput } from './job-kinds.ts';
import type { Flow, JobQueue } from './queue.ts';

/** Runs jobs in this process, a few at a time. */
export class LocalQueue implements JobQueue {
  private readonly slots: Semaphore;

  constructor(
    private readonly handlers: JobHandlers,
    concurrency: number,
  ) {
    this.slots = new Semaphore(concurrency);
  }

  run<Kind extends JobKind>(kind: Kind, input: JobInput<Kind>, signal: AbortSignal): Promise<JobOutput<Kind>> {
    return this.slots.run(() => this.handlers[kind](input, signal), signal);
  }

  async runFlow({ maps, reduce, onMapped }: Flow, signal: AbortSignal): Promise<void> {
    await together(maps, signal, async (input, linked) => onMapped(await this.run('map', input, linked)));
    await this.run('reduce', reduce, signal);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
