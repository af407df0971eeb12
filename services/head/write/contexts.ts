import type { Catalog } from '../../../packages/catalog/index.ts';
import { DEFAULT_SETTINGS, newId, zeroCounters } from '../../../packages/core/index.ts';
import type { QueryContext } from '../store.ts';

/** Runs `body` on the newest version, whose files are held until it ends. */
export async function onLatest<T>(
  catalog: Catalog,
  context: Omit<QueryContext, 'state'>,
  body: (context: QueryContext) => Promise<T>,
): Promise<T> {
  const { state, release } = await catalog.snapshot();
  try {
    return await body({ ...context, state });
  } finally {
    release();
  }
}

/** For work that belongs to no one statement. What it reads will not be asked for again, so it is not cached. */
export function backgroundContext(signal: AbortSignal): Omit<QueryContext, 'state'> {
  const settings = { ...DEFAULT_SETTINGS, cache: false };
  return { queryId: newId(), signal, settings, counters: zeroCounters(), checkpoint: () => signal.throwIfAborted() };
}
