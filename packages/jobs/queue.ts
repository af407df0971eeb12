import type { JobInput, JobKind, JobOutput } from './job-kinds.ts';

export interface Flow {
  readonly maps: readonly JobInput<'map'>[];
  readonly reduce: JobInput<'reduce'>;
  /** Called once for each map job, as it ends. */
  onMapped(output: JobOutput<'map'>): void;
}

/** The queue seam. Aborting a signal withdraws the jobs and stops those that are running. */
export interface JobQueue {
  /** Runs the job on some worker: again, elsewhere, if that worker dies. */
  run<Kind extends JobKind>(kind: Kind, input: JobInput<Kind>, signal: AbortSignal): Promise<JobOutput<Kind>>;
  /** Runs the map jobs and, once all have ended well, the reduce job. */
  runFlow(flow: Flow, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}
