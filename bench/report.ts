import { readFile, writeFile } from 'node:fs/promises';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { version as duckDbVersion } from '@duckdb/node-api';
import { GiB, packagePath } from '../packages/core/index.ts';
import { chart } from './chart.ts';
import { clickHouse } from './engines/clickhouse.ts';
import type { Section } from './suite.ts';

export function markdown({ header, rows }: Section): string {
  const widths = header.map((_, at) => Math.max(3, ...[header, ...rows].map((cells) => cells[at].length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, at) => (at === 0 ? cell.padEnd(widths[at]) : cell.padStart(widths[at]))).join(' | ')} |`;
  return [header, widths.map((width, at) => '-'.repeat(width - 1) + (at === 0 ? '-' : ':')), ...rows]
    .map(line)
    .join('\n');
}

export function machine(): Section {
  const hardware = `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${Math.round(totalmem() / GiB)} GiB`;
  const rows = [[hardware, process.version, duckDbVersion(), clickHouse().query('SELECT version()', 'TSV').trim()]];
  return { id: 'machine', header: ['Machine', 'Node', 'DuckDB', 'ClickHouse'], rows };
}

/** Rewrites each section's table in docs/performance.md, and the chart. */
export async function publish(sections: readonly Section[]): Promise<void> {
  const path = packagePath('docs/performance.md');
  let page = await readFile(path, 'utf8');
  for (const section of sections) {
    const place = new RegExp(`(<!-- bench:${section.id} -->)[^]*?(<!-- end -->)`);
    if (!place.test(page)) throw new Error(`docs/performance.md has no place for the table "${section.id}"`);
    page = page.replace(place, (_, start, end) => `${start}\n${markdown(section)}\n${end}`);
    if (section.bars) await writeFile(packagePath('docs/performance.svg'), chart(section.bars));
  }
  await writeFile(path, page);
}
