/**
 * A worker is stateless: it takes jobs from a queue, reads their input from the index nodes and leaves their output
 * there. It can be killed at any moment, and its job run again elsewhere.
 */
export { JobWorker, type JobWorkerOptions } from './job-worker.ts';
