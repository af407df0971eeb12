// The WebAssembly kernels, one file for each area. They allocate nothing: callers pass addresses, and sizes in bytes.
export * from './chunks';
export * from './encode';
export * from './circuit';
export * from './codes';
export * from './compare';
export * from './compare-upward';
export * from './masks';
export * from './row-bounds';
export * from './sparse';
export * from './vectors';
export * from './strings';
export * from './transpose';

/** Where the kernels' own tables end and allocation may begin. */
export function staticEnd(): usize {
  return __heap_base;
}
