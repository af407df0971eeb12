// The entry point of a worker's threads, which keep long computations from starving the queue's lock renewals.
import { type Batch, decodeMessage, encodeMessage, zeroCounters } from '../../packages/core/index.ts';
import { mergePartials } from '../../packages/executor/index.ts';
import { buildSegment, type ReducePlan, type RowPiece } from '../../packages/jobs/index.ts';
import { movable, serveThread } from '../../packages/threads/index.ts';
import type { ThreadAnswers, ThreadRequest } from './thread-protocol.ts';

serveThread<null, ThreadRequest, ThreadAnswers[keyof ThreadAnswers]>(() => (request, checkpoint, transfer) => {
  if (request.kind === 'build') {
    const built = buildSegment(decodeMessage<RowPiece[]>(request.rows), request.columnsPerGroup);
    transfer.push(...movable(built.packs.map(({ bytes }) => bytes)));
    return built;
  }
  const { operation, settings } = decodeMessage<ReducePlan>(request.plan);
  const partials = request.partials.flatMap((bytes) => decodeMessage<Batch[]>(bytes));
  return encodeMessage(mergePartials(operation, partials, { settings, counters: zeroCounters(), checkpoint }));
});
