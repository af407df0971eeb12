import { type Address, heap, maskKernels, scratch } from '../kernels/index.ts';

/** A set of a segment's rows, as verbatim words in kernel memory. Its padding is always clear. */
export interface Mask {
  readonly address: Address;
  readonly sizeBytes: number;
}

export function countRows({ address, sizeBytes }: Mask): number {
  return maskKernels.maskCount(address, sizeBytes);
}

/** In scratch. */
export function emptyMask(sizeBytes: number): Mask {
  return { address: scratch.zeroed(sizeBytes), sizeBytes };
}

/** In scratch. */
export function copyMask({ address, sizeBytes }: Mask): Mask {
  const copy = scratch.allocate(sizeBytes);
  heap.u8.copyWithin(copy, address, address + sizeBytes);
  return { address: copy, sizeBytes };
}

export function clearMask({ address, sizeBytes }: Mask): void {
  heap.u8.fill(0, address, address + sizeBytes);
}

export function keepRows({ address, sizeBytes }: Mask, rows: Address): void {
  maskKernels.maskAnd(address, address, rows, sizeBytes);
}

export function dropRows({ address, sizeBytes }: Mask, rows: Address): void {
  maskKernels.maskAndNot(address, address, rows, sizeBytes);
}

export function addRows({ address, sizeBytes }: Mask, rows: Address): void {
  maskKernels.maskOr(address, address, rows, sizeBytes);
}
