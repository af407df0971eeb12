import { once } from 'node:events';
import { batchBytes, CsvWriter, type Database, KiB, sliceBatch } from '../../packages/core/index.ts';
import type { RouteCall } from '../../packages/rpc/index.ts';
import { Script } from './script.ts';

/** Rows are turned into text about this much at a time, so that the head's other calls get their turn. */
const STEP_BYTES = 64 * KiB;

/** The whole result, as fast as the browser takes it. A failure part way cuts the connection, so no file is saved. */
export async function sendDownload(database: Database, { request, response, signal }: RouteCall): Promise<void> {
  const script = await Script.read(request);
  const writer = new CsvWriter(true);
  // Held back until there are rows, so that an early failure can still be sent as an error.
  let header = '';
  response.setHeader('content-type', 'text/csv; charset=utf-8');
  for await (const event of script.look(database, { signal })) {
    if (event.kind === 'columns') header = writer.start(event.fields);
    if (event.kind !== 'rows') continue;
    const { batch } = event;
    const step = Math.ceil((batch.rowCount * STEP_BYTES) / (batchBytes(batch) + batch.rowCount));
    for (let start = 0; start < batch.rowCount; start += step) {
      const hasRoom = response.write(header + writer.rows(sliceBatch(batch, start, start + step)));
      header = '';
      if (!hasRoom) await once(response, 'drain', { signal });
      await new Promise(setImmediate);
    }
  }
  response.end(header);
}
