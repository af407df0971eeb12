import { kernelsOf } from './instance.ts';
import type { Address } from './memory.ts';

/** `words` is a verbatim chunk of 65,536 rows. An array is ascending u16 rows; a run is a u16 start and length - 1. */
interface ChunkKernels {
  chunkAddArray(words: Address, rows: Address, count: number): void;
  chunkAddRuns(words: Address, runs: Address, runCount: number): void;
  /** Keeps the rows whose bit is `wanted`. Returns how many. */
  chunkFilterArray(out: Address, rows: Address, count: number, words: Address, wanted: 0 | 1): number;
  chunkToArray(out: Address, words: Address): void;
  chunkToRuns(out: Address, words: Address): void;
}

export const chunkKernels = kernelsOf<ChunkKernels>();
