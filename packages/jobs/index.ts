/**
 * Work that a head hands to workers: building a segment, copying files, and the map and reduce steps of a submitted
 * query. Every job can run twice without harm. A queue carries only small descriptions; bulk data travels in parcels,
 * through the index nodes. There are two queues behind one seam: in this process, and BullMQ on Redis.
 */
export * from './job-kinds.ts';
export * from './local-queue.ts';
export * from './parcels.ts';
export * from './prepare-files.ts';
export * from './queue.ts';
export * from './redis/index.ts';
export * from './segment-rows.ts';
