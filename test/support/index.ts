export * from './backends.ts';
export * from './cluster.ts';
export * from './eventually.ts';
export * from './session.ts';
export * from './test-process.ts';
