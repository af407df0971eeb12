// The entry point of an index node's worker threads.
import {
  type BitmapTask,
  type FileId,
  type Scan,
  type TaskContext,
  type TaskResult,
  trimBatch,
  zeroCounters,
} from '../../packages/core/index.ts';
import { runBitmapTask, runScan, runShuffleWork, ScanResources } from '../../packages/executor/index.ts';
import { projectPack } from '../../packages/storage/index.ts';
import { serveThread } from '../../packages/threads/index.ts';
import { filePath } from './file-path.ts';
import type { PoolUse, ThreadRequest, ThreadResponse, ThreadSetup } from './thread-protocol.ts';

function runTask(task: Scan | BitmapTask, resources: ScanResources, context: TaskContext): TaskResult['output'] {
  switch (task.kind) {
    case 'scan':
      return runScan(task, resources, context).map(trimBatch);
    case 'bitmaps':
      return runBitmapTask(task, resources, context);
  }
}

serveThread<ThreadSetup, ThreadRequest, ThreadResponse>(({ folder, budgetBytes }) => {
  let borrowed: ReadonlyMap<FileId, Uint8Array> = new Map();
  const resources = new ScanResources(budgetBytes, (file) => borrowed.get(file) ?? filePath(folder, file));

  const answer = (request: ThreadRequest, checkpoint: () => void): ThreadResponse['answer'] => {
    switch (request.kind) {
      case 'run':
      case 'shuffle':
        try {
          borrowed = request.borrowed;
          const context = { settings: request.settings, counters: zeroCounters(), checkpoint };
          const output =
            request.kind === 'run'
              ? runTask(request.task, resources, context)
              : runShuffleWork(request.work, resources, context);
          return { output, counters: context.counters };
        } finally {
          if (borrowed.size > 0) resources.forget([...borrowed.keys()]);
          borrowed = new Map();
        }
      case 'project':
        return projectPack(filePath(folder, request.file), request.columns, request.file);
      case 'forget':
        resources.forget(request.files);
        return null;
    }
  };

  let reported = resources.pool.statistics();
  const poolUse = (): PoolUse => {
    const { hits, misses, evictions } = reported;
    reported = resources.pool.statistics();
    return { hits: reported.hits - hits, misses: reported.misses - misses, evictions: reported.evictions - evictions };
  };
  return (request, checkpoint) => ({
    answer: answer(request, checkpoint),
    poolBytes: resources.usedBytes,
    poolUse: poolUse(),
  });
});
