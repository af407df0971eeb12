import { PassThrough } from 'node:stream';
import { SlicebaseError, SqlState } from '../core/index.ts';
import type { RpcChannel } from './channel.ts';
import type { RpcOptions } from './service.ts';
import { abortError } from './status.ts';

const MAX_IDLE_STREAMS = 32;

/** A streaming method that answers each request before it reads the next, and ends at the first that fails. */
export interface Exchange<Request, Response> {
  open(requests: AsyncIterable<Request>, options: RpcOptions): AsyncIterable<Response>;
  /** Whether an answer ends with this message. */
  isLast(response: Response): boolean;
  /** How long to keep the stream for another request. Both ends hold on to its last messages meanwhile. */
  keepMs(request: Request, last: Response): number;
}

/**
 * Opening a gRPC call costs several times what a message does, so a stream that has answered is kept for the next
 * request. Each carries one request at a time: none waits behind another, and cancelling one simply ends its stream.
 */
export class KeptStreams<Request, Response> {
  /** The last is the one most lately used, so that those which only a burst needed expire. */
  private readonly idle: KeptStream<Request, Response>[] = [];
  private isWatching = false;

  constructor(
    private readonly channel: RpcChannel,
    private readonly exchange: Exchange<Request, Response>,
  ) {}

  async *ask(request: Request, signal?: AbortSignal): AsyncGenerator<Response> {
    if (signal?.aborted) throw abortError(signal);
    const stream = this.idle.pop() ?? new KeptStream(this.exchange);
    const cancel = (): void => stream.cancel(signal?.reason);
    let last: Response | undefined;
    signal?.addEventListener('abort', cancel);
    try {
      for (let next = await stream.send(request); !next.done; next = await stream.read()) {
        if (this.exchange.isLast(next.value)) {
          last = next.value;
          break;
        }
        yield next.value;
      }
    } finally {
      signal?.removeEventListener('abort', cancel);
      if (last === undefined || signal?.aborted) await stream.abandon();
      else this.keep(stream, this.exchange.keepMs(request, last));
    }
    if (last === undefined) {
      throw new SlicebaseError(SqlState.connectionFailure, `${this.channel.address} left a request unanswered`);
    }
    yield last;
  }

  private keep(stream: KeptStream<Request, Response>, forMs: number): void {
    stream.rest(forMs, () => {
      const at = this.idle.indexOf(stream);
      if (at >= 0) this.idle.splice(at, 1);
    });
    if (forMs > 0 && this.idle.length < MAX_IDLE_STREAMS && this.channel.isConnected) {
      this.idle.push(stream);
      this.watchChannel();
    } else stream.end();
  }

  /** A server that is stopping waits for its open streams, and so does this process once it has closed the channel. */
  private watchChannel(): void {
    if (this.isWatching) return;
    this.isWatching = true;
    this.channel.onceDisconnected(() => {
      this.isWatching = false;
      for (const unused of this.idle.splice(0)) unused.end();
    });
  }
}

class KeptStream<Request, Response> {
  private readonly controller = new AbortController();
  private readonly requests = new PassThrough({ objectMode: true });
  private readonly responses: AsyncIterator<Response>;
  /** Set between requests. */
  private resting: { readonly expiry: NodeJS.Timeout; readonly next: Promise<IteratorResult<Response>> } | undefined;

  constructor(exchange: Exchange<Request, Response>) {
    this.responses = exchange.open(this.requests, { signal: this.controller.signal })[Symbol.asyncIterator]();
  }

  /** Gives the answer's first message. */
  send(request: Request): Promise<IteratorResult<Response>> {
    const { resting } = this;
    this.resting = undefined;
    clearTimeout(resting?.expiry);
    this.requests.write(request);
    return resting?.next ?? this.read();
  }

  read(): Promise<IteratorResult<Response>> {
    return this.responses.next();
  }

  /** It reads on meanwhile, so that a stream which breaks is never given a request. */
  rest(forMs: number, onEnd: () => void): void {
    const end = (): void => {
      if (this.resting !== resting) return;
      this.end();
      onEnd();
    };
    const resting = { expiry: setTimeout(end, forMs).unref(), next: this.read() };
    this.resting = resting;
    resting.next.then(end, end);
  }

  end(): void {
    clearTimeout(this.resting?.expiry);
    this.resting = undefined;
    this.requests.end();
  }

  cancel(reason: unknown): void {
    this.controller.abort(reason);
  }

  async abandon(): Promise<void> {
    await this.responses.return?.();
    this.end();
  }
}
