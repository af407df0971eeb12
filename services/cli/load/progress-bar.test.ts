import { expect, it } from 'vitest';
import { ProgressBar } from './progress-bar.ts';

it('redraws one line, within the width of the terminal', () => {
  const written: string[] = [];
  const bar = new ProgressBar({ columns: 51, write: (text) => written.push(text) });
  bar.show({ phase: 'scan', fraction: 0.5, rowCount: 1500 });
  bar.show({ phase: 'load', fraction: 1, rowCount: 3_000_000 });
  bar.clear();
  expect(written).toEqual([
    `\r\x1b[KChecking ${'█'.repeat(12)}${'░'.repeat(12)}  50%  1,500 rows`,
    `\r\x1b[KLoading  ${'█'.repeat(24)} 100%  3,000,000 `,
    '\r\x1b[K',
  ]);
});
