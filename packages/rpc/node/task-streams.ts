import { PassThrough } from 'node:stream';
import { MiB, SlicebaseError, SqlState } from '../../core/index.ts';
import type { internal } from '../generated/index.ts';
import { abortError } from '../status.ts';
import type { Peer } from '../stub-pool.ts';
import type { NODE_SERVICE } from './node-service.ts';

type Node = Peer<typeof NODE_SERVICE>;

const MAX_IDLE_STREAMS = 32;
const IDLE_MS = 60_000;
/** Both ends of a stream hold on to its last messages. Beside larger ones than this, a new stream costs nothing. */
const MAX_HELD_BYTES = 1 * MiB;

/**
 * Sends tasks to one node. Opening a gRPC call costs several times what a message does, so a stream that has answered
 * is kept for the next task. Each carries one task at a time: none waits behind another, and cancelling a task, or its
 * failing, simply ends its stream.
 */
export class TaskStreams {
  /** The last is the one most lately used, so that those which only a burst needed expire. */
  private readonly idle: TaskStream[] = [];
  private isWatching = false;

  constructor(private readonly node: Node) {}

  async run(request: internal.RunTasksRequest & { task: Uint8Array }, signal?: AbortSignal): Promise<Uint8Array> {
    if (signal?.aborted) throw abortError(signal);
    const stream = this.idle.pop() ?? new TaskStream(this.node, (ended) => this.forget(ended));
    const result = await stream.ask(request, signal);
    const isWorthKeeping = request.task.length + result.length <= MAX_HELD_BYTES && this.idle.length < MAX_IDLE_STREAMS;
    if (isWorthKeeping && stream.isOpen && this.node.channel.isConnected) this.keep(stream);
    else stream.end();
    return result;
  }

  private keep(stream: TaskStream): void {
    this.idle.push(stream);
    stream.rest();
    if (this.isWatching) return;
    this.isWatching = true;
    // A node that is stopping waits for its open streams, and so does this process once it has closed the channel.
    this.node.channel.onceDisconnected(() => {
      this.isWatching = false;
      for (const unused of this.idle.splice(0)) unused.end();
    });
  }

  private forget(stream: TaskStream): void {
    const at = this.idle.indexOf(stream);
    if (at >= 0) this.idle.splice(at, 1);
  }
}

class TaskStream {
  isOpen = true;
  private readonly controller = new AbortController();
  private readonly requests = new PassThrough({ objectMode: true });
  private waiting: { resolve(result: Uint8Array): void; reject(error: unknown): void } | undefined;
  private expiry: NodeJS.Timeout | undefined;

  constructor(
    node: Node,
    private readonly onEnd: (stream: TaskStream) => void,
  ) {
    void this.listen(node);
  }

  async ask(request: internal.RunTasksRequest, signal: AbortSignal | undefined): Promise<Uint8Array> {
    const cancel = (): void => {
      this.controller.abort(signal?.reason);
      this.end();
    };
    clearTimeout(this.expiry);
    signal?.addEventListener('abort', cancel);
    try {
      return await new Promise((resolve, reject) => {
        this.waiting = { resolve, reject };
        this.requests.write(request);
      });
    } finally {
      this.waiting = undefined;
      signal?.removeEventListener('abort', cancel);
    }
  }

  rest(): void {
    this.expiry = setTimeout(() => this.end(), IDLE_MS).unref();
  }

  end(): void {
    this.isOpen = false;
    clearTimeout(this.expiry);
    this.requests.end();
    this.onEnd(this);
  }

  /** Reads between tasks too, so that a stream which breaks while it is idle is never given one. */
  private async listen({ stub, channel }: Node): Promise<void> {
    try {
      for await (const { result } of stub.RunTasks(this.requests, { signal: this.controller.signal })) {
        this.waiting?.resolve(result);
      }
      this.waiting?.reject(new SlicebaseError(SqlState.connectionFailure, `${channel.address} left a task unanswered`));
    } catch (error) {
      this.waiting?.reject(error);
    } finally {
      this.end();
    }
  }
}
