/** Worker threads that take one request at a time, can be interrupted, and are replaced when they crash. */
export { serveThread } from './serve-thread.ts';
export { Thread } from './thread.ts';
