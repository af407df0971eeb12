import type { Table as ArrowTable } from 'apache-arrow';
import {
  type Batch,
  type Database,
  type Field,
  findByName,
  type LoadRequest,
  loadedTableName,
  parseTypeName,
  sameType,
  typeName,
} from '../core/index.ts';
import type { LoadInput, ReadOptions } from '../ingest/index.ts';
import { checkOptionNames, invalid } from './errors.ts';
import { groupsOf, inferFields, objectBatch } from './object-batches.ts';
import type { QueryOptions } from './query.ts';

export interface LoadOptions extends QueryOptions {
  /** SQL types by column, such as `{ price: 'numeric(8,2)' }`. The others come from the table, or else the data. */
  readonly types?: Readonly<Record<string, string>>;
  /** Replaces the table in the same commit, where otherwise it is appended to. */
  readonly replace?: boolean;
  /** For a new table. */
  readonly layout?: LoadRequest['layout'];
}

export type FileLoadOptions = LoadOptions & Omit<ReadOptions, 'types'>;

export interface LoadResult {
  readonly rowCount: number;
  /** Rows that went to the `rejects` file. */
  readonly rejectedCount: number;
  /** Whatever was skipped, assumed or converted. */
  readonly notices: readonly string[];
}

const LOAD_OPTIONS = ['types', 'replace', 'layout', 'signal', 'requestId'] as const;
const READ_OPTIONS = [
  ...(['delimiter', 'quote', 'encoding', 'dateFormat', 'decimal', 'header', 'skip', 'nulls'] as const),
  ...(['keepSpaces', 'blankRows', 'sheet', 'rejects', 'onProgress'] as const),
];

function checkLoadOptions(options: FileLoadOptions, more: readonly (keyof FileLoadOptions)[]): void {
  checkOptionNames('a load', options, [...LOAD_OPTIONS, ...more]);
  checkOptionNames('layout', options.layout, ['sortBy', 'partitionBy', 'segmentRows', 'columnsPerGroup']);
}

function declaredFields({ types = {} }: LoadOptions): Field[] {
  return Object.entries(types).map(([name, text]) => ({ name, type: parseTypeName(text) }));
}

/** `stored` are the columns of the table that is appended to. */
function fieldsOf(found: readonly Field[], declared: readonly Field[], stored: readonly Field[]): Field[] {
  for (const { name, type } of declared) {
    const column = findByName(stored, name);
    if (!column || sameType(column.type, type)) continue;
    throw invalid(
      `\`types\` cannot change column "${column.name}", which is ${typeName(column.type)}; \`replace\` makes the table anew`,
    );
  }
  return [
    ...found.map(({ name, type }) => ({
      name,
      type: (findByName(declared, name) ?? findByName(stored, name))?.type ?? type,
    })),
    ...declared.filter(({ name }) => !findByName(found, name)),
  ];
}

/** An array's types are decided from all its rows; any other source's, from its first group. */
export async function loadObjects(
  database: Database,
  written: string,
  rows: Iterable<object> | AsyncIterable<object>,
  options: LoadOptions,
): Promise<LoadResult> {
  checkLoadOptions(options, []);
  const { replace, layout, signal, requestId } = options;
  const declared = declaredFields(options);
  const groups = groupsOf(rows);
  try {
    const first = (await groups.next()).value ?? [];
    const tables = await database.tables({ signal });
    const table = loadedTableName(tables, written);
    const { id: tableId, columns: stored = [] } = (replace ? undefined : findByName(tables, table)) ?? {};
    const found = first.length === 0 ? stored : inferFields(Array.isArray(rows) ? rows : first);
    const fields = fieldsOf(found, declared, stored);
    if (fields.length === 0) {
      throw invalid(`there are no values from which to make the columns of ${table}; name them in \`types\``);
    }
    async function* batches(): AsyncIterable<Batch> {
      let rowCount = first.length;
      if (rowCount > 0) yield objectBatch(fields, first, 0);
      for await (const group of groups) {
        yield objectBatch(fields, group, rowCount);
        rowCount += group.length;
      }
    }
    const request = { table, tableId, fields, replace, layout };
    const rowCount = await database.load(request, batches(), { signal, requestId });
    const unfilled = declared.filter(({ name }) => rowCount > 0 && !findByName(found, name));
    const notices = unfilled.map(({ name }) => `\`types\` names "${name}", which the first rows do not have.`);
    if (layout && stored.length > 0)
      notices.push(`Table "${table}" exists, so it keeps its own layout. \`replace\` makes it anew.`);
    return { rowCount, rejectedCount: 0, notices };
  } finally {
    // Lets the source close what it holds. Not waited for, since it may be blocked on its own input.
    groups.return(undefined).catch(() => {});
  }
}

export async function loadInputs(
  database: Database,
  table: string,
  inputs: readonly LoadInput[],
  options: FileLoadOptions,
): Promise<LoadResult> {
  checkLoadOptions(options, READ_OPTIONS);
  const types = declaredFields(options).map(({ name, type }) => [name, type] as const);
  const { loadFiles } = await import('../ingest/index.ts');
  const report = await loadFiles(database, inputs, { ...options, table, types });
  return { rowCount: report.rowCount, rejectedCount: report.rejectedCount, notices: report.notices };
}

export function arrowInput(data: ArrowTable | Uint8Array): LoadInput {
  async function* bytes(): AsyncIterable<Uint8Array> {
    yield data instanceof Uint8Array ? data : (await import('apache-arrow')).tableToIPC(data, 'stream');
  }
  return { name: 'the Arrow data', stream: bytes() };
}
