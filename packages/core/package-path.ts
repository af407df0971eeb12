import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

let root: string | undefined;

/** A file that ships with the package, such as `dist/kernels.wasm`: found alike from the source and from the build. */
export function packagePath(relative: string): string {
  if (root === undefined) {
    root = dirname(fileURLToPath(import.meta.url));
    while (!existsSync(join(root, 'package.json')) && root !== dirname(root)) root = dirname(root);
  }
  return join(root, relative);
}
