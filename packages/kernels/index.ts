/**
 * The SIMD loops, and the memory that they work in. Each thread has one instance of assembly/, compiled to
 * WebAssembly, and one memory that never moves. Long-lived data is allocated and freed; working space comes from
 * `scratch`. Kernels check nothing: their callers vouch for every address and size.
 */
export { allocate, footprintBytes, free, KernelMemoryError } from './allocator.ts';
export * from './chunks.ts';
export * from './encoding.ts';
export { kernelsOf } from './instance.ts';
export * from './masks.ts';
export { type Address, f32At, f64At, heap, u8At, u16At, u32At } from './memory.ts';
export { scratch } from './scratch.ts';
export * from './slices.ts';
export * from './vectors.ts';
