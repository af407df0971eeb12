// What the tiled kernels share. Sizes are multiples of 256 bytes.

export function isEmpty(mask: usize, sizeBytes: usize): bool {
  for (const end = mask + sizeBytes; mask < end; mask += 32) {
    if (v128.any_true(v128.or(v128.load(mask), v128.load(mask, 16)))) return false;
  }
  return true;
}

const PAGE_BYTES: usize = 4096;

/** A whole segment's slice. The longer a run of reads, the better the processor prefetches it. */
export const MAX_STRETCH_BYTES: usize = 131072;

/** The first offset from `start` at which the mask has rows, to within a page; else `sizeBytes`. */
export function stretchStart(mask: usize, start: usize, sizeBytes: usize): usize {
  while (start < sizeBytes && isEmpty(mask + start, min(PAGE_BYTES, sizeBytes - start))) start += PAGE_BYTES;
  return min(start, sizeBytes);
}

/** How far from `start` every page of the mask has rows. */
export function stretchBytes(mask: usize, start: usize, sizeBytes: usize): usize {
  const limit = min(sizeBytes, start + MAX_STRETCH_BYTES);
  let end = start;
  while (end < limit && !isEmpty(mask + end, min(PAGE_BYTES, limit - end))) end += PAGE_BYTES;
  return min(end, limit) - start;
}
