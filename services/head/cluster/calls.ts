import { type CallOptions, type Database, Scope } from '../../../packages/core/index.ts';
import type { Attempt, Manner, Router } from './router.ts';

type Run<T> = (database: Database, options: CallOptions) => T;

/** Counts the calls under way, and gives each a signal of its own, so that forwarding leaves nothing on the caller's. */
export class Calls {
  readonly running = new Set<Scope>();

  constructor(private readonly router: Router) {}

  async single<T>(options: CallOptions | undefined, attempt: Attempt<T>, manner?: Manner): Promise<T> {
    const scope = this.begin(options);
    try {
      return await this.router.call({ ...options, signal: scope.signal }, attempt, manner);
    } finally {
      this.end(scope);
    }
  }

  /** Repeated only until its first item, so that no item comes twice. */
  async *stream<T>(options: CallOptions | undefined, open: Run<AsyncIterable<T>>): AsyncIterable<T> {
    const scope = this.begin(options);
    let items: AsyncIterator<T> | undefined;
    try {
      let next = await this.router.call({ ...options, signal: scope.signal }, (database, routed) => {
        items = open(database, routed)[Symbol.asyncIterator]();
        return items.next();
      });
      for (; items && !next.done; next = await items.next()) yield next.value;
    } finally {
      this.end(scope);
      await items?.return?.();
    }
  }

  /** Repeated only while nothing has been read from `source`. */
  upload<Item, T>(
    source: AsyncIterable<Item>,
    options: CallOptions | undefined,
    send: (database: Database, items: AsyncIterable<Item>, options: CallOptions) => Promise<T>,
  ): Promise<T> {
    let isUnread = true;
    async function* items(): AsyncIterable<Item> {
      isUnread = false;
      yield* source;
    }
    return this.single(options, (database, routed) => send(database, items(), routed), {
      isRepeatable: () => isUnread,
    });
  }

  private begin(options: CallOptions | undefined): Scope {
    const scope = new Scope(options?.signal);
    this.running.add(scope);
    return scope;
  }

  private end(scope: Scope): void {
    scope.detach();
    this.running.delete(scope);
  }
}
