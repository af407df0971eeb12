export * from './backends.ts';
export * from './session.ts';
