import { type Address, heap, scratch, scratchWords, sliceKernels } from '../kernels/index.ts';
import type { Mask } from './mask.ts';

/** The least or the greatest code among the rows of a mask that is not empty. */
export function extremeCode(mask: Mask, slices: readonly Address[], which: 'min' | 'max'): bigint {
  return scratch.scope(() => {
    const best = scratch.zeroed(slices.length);
    const least = which === 'min';
    sliceKernels.findExtreme(best, mask.address, mask.sizeBytes, scratchWords(slices), slices.length, least);
    return slices.reduceRight((code, _, index) => 2n * code + BigInt(heap.u8[best + index] ^ Number(least)), 0n);
  });
}
