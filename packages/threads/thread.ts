import type { TransferListItem, Worker } from 'node:worker_threads';
import { asError, errorFrom, SlicebaseError, SqlState } from '../core/index.ts';
import type { ThreadReply, ThreadStart } from './protocol.ts';
import { spawn } from './spawn.ts';

/** How long an interrupted request has to reach a checkpoint before its thread is ended. */
const INTERRUPT_GRACE_MS = 5000;

interface Call<Request, Response> {
  readonly request: Request;
  readonly transfer: readonly TransferListItem[];
  resolve(response: Response): void;
  reject(error: unknown): void;
}

/** Runs `script`, which calls `serveThread`. It starts at first need, and keeps the process alive only while busy. */
export class Thread<Setup, Request, Response> {
  private readonly interrupt = new Int32Array(new SharedArrayBuffer(4));
  private readonly waiting = new Set<Call<Request, Response>>();
  private running: Call<Request, Response> | undefined;
  private worker: Worker | undefined;
  private overdue: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    private readonly script: string,
    private readonly setup: Setup,
    private readonly onCrash: (error: SlicebaseError) => void = () => undefined,
  ) {}

  /** Requests running and waiting. */
  get load(): number {
    return this.waiting.size + (this.running ? 1 : 0);
  }

  get started(): boolean {
    return this.worker !== undefined;
  }

  start(): Worker {
    if (this.worker) return this.worker;
    const worker = spawn(this.script);
    worker.postMessage({ setup: this.setup, interrupt: this.interrupt } satisfies ThreadStart<Setup>);
    worker.on('message', (reply: ThreadReply<Response>) => this.worker === worker && this.finish(reply));
    worker.on('error', (error) => this.lose(worker, error));
    worker.on('exit', (code) => this.lose(worker, new Error(`it exited with code ${code}`)));
    worker.unref();
    this.worker = worker;
    return worker;
  }

  async call(request: Request, signal?: AbortSignal, transfer: readonly TransferListItem[] = []): Promise<Response> {
    signal?.throwIfAborted();
    if (this.closed) throw shuttingDown();
    let abort = (): void => undefined;
    try {
      return await new Promise<Response>((resolve, reject) => {
        const call = { request, transfer, resolve, reject };
        abort = () => this.abandon(call, signal?.reason);
        signal?.addEventListener('abort', abort);
        this.waiting.add(call);
        this.advance();
      });
    } finally {
      signal?.removeEventListener('abort', abort);
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.overdue);
    for (const call of [...this.waiting, this.running]) call?.reject(shuttingDown());
    this.waiting.clear();
    const { worker } = this;
    this.worker = undefined;
    await worker?.terminate();
  }

  private advance(): void {
    if (this.running) return;
    const [call] = this.waiting;
    if (!call) return void this.worker?.unref();
    this.waiting.delete(call);
    this.running = call;
    Atomics.store(this.interrupt, 0, 0);
    try {
      const worker = this.start();
      worker.ref();
      worker.postMessage(call.request, call.transfer);
    } catch (error) {
      this.finish({ error: asError(error).toJSON() });
    }
  }

  private finish(reply: ThreadReply<Response>): void {
    clearTimeout(this.overdue);
    if ('error' in reply) this.running?.reject(errorFrom(reply.error));
    else this.running?.resolve(reply.response);
    this.running = undefined;
    this.advance();
  }

  private abandon(call: Call<Request, Response>, reason: unknown): void {
    call.reject(reason);
    this.waiting.delete(call);
    if (call !== this.running) return;
    Atomics.store(this.interrupt, 0, 1);
    this.overdue = setTimeout(() => void this.worker?.terminate(), INTERRUPT_GRACE_MS).unref();
  }

  private lose(worker: Worker, cause: NodeJS.ErrnoException): void {
    if (this.worker !== worker) return;
    this.worker = undefined;
    const code = cause.code === 'ERR_WORKER_OUT_OF_MEMORY' ? SqlState.outOfMemory : SqlState.internalError;
    const error = new SlicebaseError(code, `a worker thread crashed and was replaced: ${cause.message}`, { cause });
    this.onCrash(error);
    this.finish({ error: error.toJSON() });
  }
}

function shuttingDown(): SlicebaseError {
  return new SlicebaseError(SqlState.shuttingDown, 'the process is shutting down');
}
