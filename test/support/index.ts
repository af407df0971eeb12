export * from './backends.ts';
export * from './certificate.ts';
export * from './cluster.ts';
export * from './eventually.ts';
export * from './reserve-port.ts';
export * from './run.ts';
export * from './session.ts';
export * from './test-process.ts';
