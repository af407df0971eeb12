import { existsSync, readFileSync } from 'node:fs';
import { memory } from './memory.ts';

function instantiate(): WebAssembly.Exports {
  const fromBuild = new URL('../../kernels.wasm', import.meta.url);
  const fromSource = new URL('../../dist/kernels.wasm', import.meta.url);
  const module = new WebAssembly.Module(readFileSync(existsSync(fromBuild) ? fromBuild : fromSource));
  return new WebAssembly.Instance(module, { env: { memory } }).exports;
}

const exported = instantiate();

/**
 * This thread's kernels, under the signatures that one area declares for them. A kernel's 32-bit result arrives signed,
 * so apply `>>> 0` to an address, or to a count that may pass 2^31.
 */
export function kernelsOf<Area>(): Area {
  return exported as Area;
}
