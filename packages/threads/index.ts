/** Worker threads that take one request at a time, can be interrupted, and are replaced when they crash. */

export { defaultMemoryBytes, defaultThreads } from './capacity.ts';
export { movable } from './protocol.ts';
export { serveThread } from './serve-thread.ts';
export { startEarly, TASK_THREAD_SCRIPT } from './spawn.ts';
export { Thread } from './thread.ts';
