import type { Database, SqlType } from '../../../packages/core/index.ts';
import { type LoadInput, type LoadOptions, type LoadReport, loadFiles } from '../../../packages/ingest/index.ts';
import { type Invocation, UsageError } from '../command.ts';
import { type DatabaseFlags, reach } from '../database-flags.ts';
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
  | 'blankRows'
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
    types: flags.type,
    header: flags.header === undefined ? undefined : flags.header === 'yes',
    nulls: flags.null,
  };
}

/** Opens a data folder only once standard input has ended, since `slicebase sql` may be writing it from that folder. */
async function loadInto(flags: DatabaseFlags, inputs: readonly LoadInput[], options: LoadOptions): Promise<LoadReport> {
  let opened: Database | undefined;
  const database = async (): Promise<Database> => (opened ??= await reach(flags));
  try {
    // A wrong address or token should not cost a stream that can be read only once.
    if (flags.server !== undefined) await (await database()).tables({ signal: options.signal });
    const onDemand: Pick<Database, 'load' | 'tables'> = {
      tables: async (...args) => (await database()).tables(...args),
      load: async (...args) => (await database()).load(...args),
    };
    return await loadFiles(onDemand, inputs, options);
  } finally {
    await opened?.close();
  }
}

export async function runLoad({ args, flags, signal }: Invocation<LoadFlags>): Promise<void> {
  if (args.indexOf('-') !== args.lastIndexOf('-')) throw new UsageError('standard input can be read only once');
  const inputs = args.map((path) => (path === '-' ? { name: 'standard input', stream: process.stdin } : path));
  const startedAtMs = performance.now();
  const bar = process.stderr.isTTY ? new ProgressBar(process.stderr) : undefined;
  const options: LoadOptions = { ...optionsOf(flags), signal, onProgress: (progress) => bar?.show(progress) };
  const report = await loadInto(flags, inputs, options).finally(() => bar?.clear());
  for (const notice of report.notices) process.stderr.write(`notice: ${harmless(notice)}\n`);
  await print(summaryOf(report, flags, performance.now() - startedAtMs));
}
