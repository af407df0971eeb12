import { Scope, SlicebaseError, SqlState } from '../../../packages/core/index.ts';

const ABANDONED = new SlicebaseError(SqlState.queryCanceled, 'the answer is no longer needed');

function quiet<T>(promise: Promise<T>): Promise<T> {
  // Its failure is thrown when its turn comes, or not at all if the reader has left by then.
  promise.catch(() => undefined);
  return promise;
}

/** Results in the items' order. Works ahead, by one at first and up to `depth`, since the reader may want only a few. */
export async function* inOrder<Item, Result>(
  items: Iterable<Item>,
  depth: number,
  signal: AbortSignal,
  work: (item: Item, signal: AbortSignal) => Promise<Result>,
): AsyncGenerator<Result> {
  const scope = new Scope(signal);
  const ahead: Promise<Result>[] = [];
  let given = 0;
  try {
    for (const item of items) {
      ahead.push(quiet(work(item, scope.signal)));
      if (ahead.length < Math.min(given + 1, depth)) continue;
      given++;
      yield await (ahead.shift() as Promise<Result>);
    }
    while (ahead.length > 0) yield await (ahead.shift() as Promise<Result>);
  } finally {
    if (ahead.length > 0) scope.abort(ABANDONED);
    else scope.detach();
  }
}

/** Starts work on every item at once, and gives the results as they come. */
export async function* asCompleted<Item, Result>(
  items: readonly Item[],
  signal: AbortSignal,
  work: (item: Item, signal: AbortSignal) => Promise<Result>,
): AsyncGenerator<Result> {
  if (items.length === 1) return yield await work(items[0], signal);
  const scope = new Scope(signal);
  const arrive: ((result: Promise<Result>) => void)[] = [];
  const arrivals = items.map(() => quiet(new Promise<Result>((resolve) => arrive.push(resolve))));
  try {
    for (const item of items) {
      const result = work(item, scope.signal);
      const done = (): void => arrive.shift()?.(result);
      result.then(done, done);
    }
    while (arrivals.length > 0) yield await (arrivals.shift() as Promise<Result>);
  } finally {
    if (arrive.length > 0) scope.abort(ABANDONED);
    else scope.detach();
  }
}
