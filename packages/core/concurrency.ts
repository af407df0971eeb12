import { setMaxListeners } from 'node:events';

/** A controller that also aborts when its parent does. Unlike `AbortSignal.any` on Node 20, it leaks nothing. */
export class Scope {
  private readonly controller = new AbortController();
  private readonly follow = (): void => this.abort(this.parent?.reason);
  readonly signal = this.controller.signal;

  constructor(private readonly parent?: AbortSignal) {
    setMaxListeners(0, this.signal);
    if (parent?.aborted) this.follow();
    else parent?.addEventListener('abort', this.follow);
  }

  abort(reason: unknown): void {
    this.detach();
    this.controller.abort(reason);
  }

  /** For work that has ended of itself. Cheaper than `abort`, which dispatches an event. */
  detach(): void {
    this.parent?.removeEventListener('abort', this.follow);
  }
}

/** Stops waiting for the promise, which goes on, as soon as the signal aborts. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const leave = (): void => reject(signal.reason);
    if (signal.aborted) leave();
    else signal.addEventListener('abort', leave);
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', leave));
  });
}

/** Runs `work` on every item, up to `width` at once. The first failure aborts the rest, and is thrown once they end. */
export async function together<Item, Result>(
  items: readonly Item[],
  signal: AbortSignal | undefined,
  work: (item: Item, signal: AbortSignal, index: number) => Promise<Result>,
  width = items.length,
): Promise<Result[]> {
  if (items.length === 1 && signal) return [await work(items[0], signal, 0)];
  const scope = new Scope(signal);
  const results = new Array<Result>(items.length);
  let next = 0;
  const lane = async (): Promise<void> => {
    try {
      while (next < items.length && !scope.signal.aborted) {
        const index = next++;
        results[index] = await work(items[index], scope.signal, index);
      }
    } catch (error) {
      scope.abort(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(width, items.length) }, lane));
  scope.detach();
  scope.signal.throwIfAborted();
  return results;
}

/** Lets a fixed number in at once, and the rest in the order that they came. */
export class Semaphore {
  private readonly queue = new Set<() => void>();
  private held = 0;

  constructor(private readonly capacity: number) {}

  get running(): number {
    return this.held;
  }

  get waiting(): number {
    return this.queue.size;
  }

  /** Pair it with `release`. */
  async acquire(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    if (this.held < this.capacity) {
      this.held++;
      return;
    }
    await new Promise<void>((resolve, reject) => {
      const enter = (): void => {
        signal?.removeEventListener('abort', leave);
        resolve();
      };
      const leave = (): void => {
        this.queue.delete(enter);
        reject(signal?.reason);
      };
      this.queue.add(enter);
      signal?.addEventListener('abort', leave, { once: true });
    });
  }

  release(): void {
    const [next] = this.queue;
    if (next && this.queue.delete(next)) next();
    else this.held--;
  }

  async run<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    await this.acquire(signal);
    try {
      return await work();
    } finally {
      this.release();
    }
  }
}
