import { readdirSync, readFileSync } from 'node:fs';
import { packagePath } from '../../packages/core/index.ts';

export interface Block {
  readonly language: string;
  readonly code: string;
  /** What it prints, if a `text` block comes straight after it. */
  readonly shown: string | undefined;
}

export interface Page {
  readonly path: string;
  readonly blocks: readonly Block[];
  /** All that is outside the blocks. */
  readonly prose: string;
}

const BLOCK = /^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?/gms;

function readPage(path: string): Page {
  const text = readFileSync(packagePath(path), 'utf8');
  const blocks = [...text.matchAll(BLOCK)].map(([, language, code, shown]) => ({ language, code, shown }));
  return { path, blocks, prose: text.replace(BLOCK, '') };
}

export const PAGES: readonly Page[] = ['README.md', ...readdirSync(packagePath('docs')).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith('.md'))
  .map(readPage);
