import { typeName } from '../../../packages/core/index.ts';
import type { LoadOptions, LoadReport } from '../../../packages/ingest/index.ts';
import { textTable } from '../format/index.ts';
import { harmless } from '../harmless.ts';

const DESTINATIONS = {
  created: 'into the new table',
  replaced: 'in place of table',
  appended: 'onto the end of table',
};

const rows = (count: number): string => `${count.toLocaleString('en-US')} row${count === 1 ? '' : 's'}`;

export function summaryOf(
  report: LoadReport,
  { table, rejects }: Pick<LoadOptions, 'table' | 'rejects'>,
  elapsedMs: number,
): string {
  const { rowCount, outcome, fields, rejectedCount } = report;
  const columns = fields.map(({ name, type }) => [name, typeName(type)]);
  const lines = [
    `Loaded ${rows(rowCount)} ${DESTINATIONS[outcome]} ${harmless(table)} in ${(elapsedMs / 1000).toFixed(1)} s.`,
    textTable(['column', 'type'], columns).trimEnd(),
  ];
  if (rejects !== undefined)
    lines.push(`Rejected ${rows(rejectedCount)}${rejectedCount > 0 ? `; see ${harmless(rejects)}` : ''}.`);
  return `${lines.join('\n')}\n`;
}
