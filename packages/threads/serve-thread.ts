import { type MessagePort, parentPort, type TransferListItem } from 'node:worker_threads';
import { asError, SlicebaseError, SqlState } from '../core/index.ts';
import type { ThreadStart } from './protocol.ts';

/** Buffers pushed to `transfer` move to the caller rather than being copied. */
type Handler<Request, Response> = (request: Request, checkpoint: () => void, transfer: TransferListItem[]) => Response;

/** The inside of a `Thread`. `checkpoint` throws once the caller has given up. */
export function serveThread<Setup, Request, Response>(start: (setup: Setup) => Handler<Request, Response>): void {
  const port = parentPort;
  if (!port) throw new Error('this module runs only in a worker thread');
  port.once('message', ({ setup, interrupt }: ThreadStart<Setup>) => serve(port, start(setup), interrupt));
}

function serve<Request, Response>(port: MessagePort, handle: Handler<Request, Response>, interrupt: Int32Array): void {
  const checkpoint = (): void => {
    if (Atomics.load(interrupt, 0) !== 0) throw new SlicebaseError(SqlState.queryCanceled, 'the request was cancelled');
  };
  port.on('message', (request: Request) => {
    try {
      const transfer: TransferListItem[] = [];
      port.postMessage({ response: handle(request, checkpoint, transfer) }, transfer);
    } catch (error) {
      // After a trap the kernels' memory cannot be trusted, so the thread ends and a fresh one takes over.
      if (error instanceof WebAssembly.RuntimeError) throw error;
      port.postMessage({ error: asError(error).toJSON() });
    }
  });
}
