import type { buildSegment } from '../../packages/jobs/index.ts';

/** Parcels go to the thread as they came, so that decoding them is its work too. */
export type ThreadRequest =
  | { readonly kind: 'build'; readonly rows: Uint8Array; readonly columnsPerGroup: number }
  | { readonly kind: 'merge'; readonly plan: Uint8Array; readonly partials: readonly Uint8Array[] };

export interface ThreadAnswers {
  build: ReturnType<typeof buildSegment>;
  merge: Uint8Array;
}
