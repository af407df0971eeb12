import { asError, type Database, findByName, loadedTableName } from '../core/index.ts';
import { Conversion } from './conversion.ts';
import { type InputFile, openInput, Spool } from './input/input-file.ts';
import { badOption, shown } from './messages.ts';
import { openSource } from './open-source.ts';
import { checkHeeded, checkOptions } from './option-checks.ts';
import type { LoadInput, LoadOptions, LoadReport } from './options.ts';
import { pathNotices } from './path-notices.ts';
import { planColumns } from './plan-columns.ts';
import { RejectsFile } from './rejects.ts';
import type { ReadContext, Source } from './source.ts';

/** Makes a table from files, or appends them to it: all their rows or none, but for those set aside as rejects. */
export async function loadFiles(
  database: Pick<Database, 'load' | 'tables'>,
  inputs: readonly LoadInput[],
  options: LoadOptions,
): Promise<LoadReport> {
  const { replace, layout, signal, role, requestId } = options;
  if (inputs.length === 0) throw badOption('there are no files to load.');
  checkOptions(options);
  const spool = new Spool(signal);
  let rejects: RejectsFile | undefined;
  try {
    // Streams end before the database is first called, as whatever writes them may be using it.
    const files: InputFile[] = [];
    for (const input of inputs) files.push(await openInput(input, spool));
    const tables = await database.tables({ signal, role });
    const name = loadedTableName(tables, options.table);
    const existing = findByName(tables, name);
    const table = replace ? undefined : existing;
    const knownNames = new Set(table?.columns.map(({ name }) => name.toLowerCase()));
    const context: ReadContext = { options, notices: new Set(), knownNames };
    if (table && layout) {
      context.notices.add(`Table ${shown(table.name)} exists, so it keeps its own layout. --replace makes it anew.`);
    }
    const sources: Source[] = [];
    for (const file of files) sources.push(await openSource(file, spool, context));
    checkHeeded(options, sources);
    const plans = await planColumns(sources, table, context);
    const fields = plans.map(({ target, reading }) => ({ name: target.name, type: reading.type }));
    for (const notice of pathNotices(inputs, fields)) context.notices.add(notice);
    if (options.rejects !== undefined) rejects = await RejectsFile.create(options.rejects, inputs);
    const batches = new Conversion(plans, table !== undefined, context).batches(sources, rejects);
    const request = { table: name, tableId: table?.id, fields, replace, layout };
    const rowCount = await database.load(request, batches, { signal, role, requestId });
    const outcome = table ? 'appended' : existing ? 'replaced' : 'created';
    return { outcome, rowCount, fields, rejectedCount: rejects?.count ?? 0, notices: [...context.notices] };
  } catch (error) {
    throw asError(error);
  } finally {
    await rejects?.close();
    await spool.remove();
  }
}
