import { createReadStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { asError, type Database, KiB } from '../../packages/core/index.ts';
import type { LoadInput, LoadOptions, LoadProgress } from '../../packages/ingest/index.ts';
import type { RouteCall } from '../../packages/rpc/index.ts';
import { loadOptionsOf } from './load-options.ts';
import type { LoadEvent, LoadSummary } from './protocol.ts';
import { columnView } from './views.ts';

const PROGRESS_MS = 200;
const SHOWN_REJECTS_BYTES = 64 * KiB;

async function load(database: Database, input: LoadInput, options: LoadOptions): Promise<LoadSummary> {
  const { loadFiles } = await import('../../packages/ingest/index.ts');
  const { fields, ...report } = await loadFiles(database, [input], options);
  const path = report.rejectedCount > 0 ? options.rejects : undefined;
  const rejects = path === undefined ? '' : await text(createReadStream(path, { end: SHOWN_REJECTS_BYTES }));
  return { ...report, columns: fields.map(columnView), rejects };
}

/** The request's body is the file. A caller that goes away cancels the load. */
export async function receiveFile(database: Database, call: RouteCall): Promise<void> {
  const { request, response, url, role, signal } = call;
  const options = loadOptionsOf(url.searchParams);
  // A failure must leave the connection open, or its message would be lost.
  const input = {
    name: url.searchParams.get('name') ?? 'the file',
    stream: request.iterator({ destroyOnReturn: false }),
  };
  const send = (event: LoadEvent): void => void response.write(`${JSON.stringify(event)}\n`);
  let reportedAtMs = -Infinity;
  const onProgress = (progress: LoadProgress): void => {
    if (performance.now() - reportedAtMs < PROGRESS_MS || response.writableNeedDrain) return;
    reportedAtMs = performance.now();
    send({ progress });
  };
  const folder = url.searchParams.has('rejects') ? await mkdtemp(join(tmpdir(), 'slicebase-rejects-')) : undefined;
  const rejects = folder && join(folder, 'rejects.csv');
  response.setHeader('content-type', 'application/x-ndjson');
  try {
    send({ summary: await load(database, input, { ...options, rejects, role, signal, onProgress }) });
  } catch (thrown) {
    if (!response.headersSent) throw thrown;
    const { code, message } = asError(thrown);
    send({ error: { code, message } });
  } finally {
    request.resume();
    if (folder) await rm(folder, { recursive: true, force: true });
  }
  response.end();
}
