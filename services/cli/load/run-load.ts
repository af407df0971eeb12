import type { SqlType } from '../../../packages/core/index.ts';
import { type LoadOptions, loadFiles } from '../../../packages/ingest/index.ts';
import { type Invocation, UsageError } from '../command.ts';
import { type DatabaseFlags, withDatabase } from '../database-flags.ts';
import { harmless } from '../harmless.ts';
import { print } from '../output.ts';
import { ProgressBar } from './progress-bar.ts';
import { summaryOf } from './summary.ts';

type PassedOn =
  | 'table'
  | 'replace'
  | 'rejects'
  | 'delimiter'
  | 'quote'
  | 'encoding'
  | 'dateFormat'
  | 'decimal'
  | 'skip'
  | 'keepSpaces'
  | 'sheet';

type Layout = NonNullable<LoadOptions['layout']>;

export interface LoadFlags extends DatabaseFlags, Pick<LoadOptions, PassedOn>, Layout {
  readonly type?: readonly (readonly [string, SqlType])[];
  readonly header?: 'yes' | 'no';
  readonly null?: readonly string[];
}

function optionsOf(flags: LoadFlags): LoadOptions {
  const { segmentRows, columnsPerGroup, sortBy, partitionBy } = flags;
  const layout = { segmentRows, columnsPerGroup, sortBy, partitionBy };
  return {
    ...flags,
    layout: Object.values(layout).some((value) => value !== undefined) ? layout : undefined,
    types: new Map(flags.type),
    header: flags.header === undefined ? undefined : flags.header === 'yes',
    nulls: flags.null,
  };
}

export async function runLoad({ args, flags, signal }: Invocation<LoadFlags>): Promise<void> {
  if (args.indexOf('-') !== args.lastIndexOf('-')) throw new UsageError('standard input can be read only once');
  const inputs = args.map((path) => (path === '-' ? { name: 'standard input', stream: process.stdin } : path));
  const startedAtMs = performance.now();
  const bar = process.stderr.isTTY ? new ProgressBar(process.stderr) : undefined;
  const options: LoadOptions = { ...optionsOf(flags), signal, onProgress: (progress) => bar?.show(progress) };
  const report = await withDatabase(flags, (database) => loadFiles(database, inputs, options)).finally(() =>
    bar?.clear(),
  );
  for (const notice of report.notices) process.stderr.write(`notice: ${harmless(notice)}\n`);
  await print(summaryOf(report, flags, performance.now() - startedAtMs));
}
