import { LIMITS } from '../limits.ts';

/** What `SET` changes. None of it changes an answer. */
export interface Settings {
  readonly cache: boolean;
  /** 0 leaves only the server's own limit. */
  readonly statementTimeoutMs: number;
  readonly aggregation: 'auto' | 'slice_map' | 'group_tree' | 'tree';
  /** 0 lets the cost model choose. */
  readonly slicesPerGroup: number;
  /** `rows` forces the row path; `slices` keeps to the slice path even where rows would be cheaper. */
  readonly path: 'auto' | 'slices' | 'rows';
  readonly queryMemoryBytes: number;
}

export const DEFAULT_SETTINGS: Settings = {
  cache: true,
  statementTimeoutMs: 0,
  aggregation: 'auto',
  slicesPerGroup: 0,
  path: 'auto',
  queryMemoryBytes: LIMITS.queryMemoryBytes,
};
