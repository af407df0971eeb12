import { setFlagsFromString } from 'node:v8';
import { parseStatement } from '../../../packages/sql/index.ts';

const NODE_20_BUDGET = 1_800_000;

/**
 * Loads the SQL parser for a process that may soon end. Node 20 would set about optimising its two huge functions
 * after a few tokens, and a process cannot exit until that is done, 100 ms later. A WebAssembly instance takes its
 * budget from the flag when it is made, so the kernels, whose threads start after this, are optimised as early as ever.
 */
export async function loadParserBriefly(): Promise<void> {
  if (!process.version.startsWith('v20.')) return;
  setFlagsFromString(`--wasm-tiering-budget=${NODE_20_BUDGET * 200}`);
  try {
    await parseStatement(';');
  } finally {
    setFlagsFromString(`--wasm-tiering-budget=${NODE_20_BUDGET}`);
  }
}
