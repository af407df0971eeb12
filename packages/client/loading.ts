import type { Table as ArrowTable } from 'apache-arrow';
import {
  type Batch,
  type Database,
  type Field,
  findByName,
  type LoadRequest,
  parseTypeName,
  type SqlType,
} from '../core/index.ts';
import type { LoadInput, ReadOptions } from '../ingest/index.ts';
import { invalid } from './errors.ts';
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

function declaredTypes({ types = {} }: LoadOptions): Map<string, SqlType> {
  return new Map(Object.entries(types).map(([name, text]) => [name, parseTypeName(text)]));
}

async function fieldsOf(
  database: Database,
  table: string,
  sample: readonly object[],
  options: LoadOptions,
): Promise<Field[]> {
  const declared = declaredTypes(options);
  const stored = options.replace
    ? []
    : (findByName(await database.tables({ signal: options.signal }), table)?.columns ?? []);
  const types = new Map(inferFields(sample).map(({ name, type }) => [name, findByName(stored, name)?.type ?? type]));
  const fields = Array.from(new Map([...types, ...declared]), ([name, type]) => ({ name, type }));
  if (fields.length > 0) return fields;
  if (sample.length === 0 && stored.length > 0) return stored.map(({ name, type }) => ({ name, type }));
  throw invalid(`there are no values from which to make the columns of ${table}; name them in \`types\``);
}

/** An array's types are decided from all its rows; any other source's, from its first group. */
export async function loadObjects(
  database: Database,
  table: string,
  rows: Iterable<object> | AsyncIterable<object>,
  options: LoadOptions,
): Promise<LoadResult> {
  const { replace, layout, signal, requestId } = options;
  const groups = groupsOf(rows);
  try {
    const first = (await groups.next()).value ?? [];
    const fields = await fieldsOf(database, table, Array.isArray(rows) ? rows : first, options);
    async function* batches(): AsyncIterable<Batch> {
      let rowCount = first.length;
      if (rowCount > 0) yield objectBatch(fields, first, 0);
      for await (const group of groups) {
        yield objectBatch(fields, group, rowCount);
        rowCount += group.length;
      }
    }
    const rowCount = await database.load({ table, fields, replace, layout }, batches(), { signal, requestId });
    return { rowCount, rejectedCount: 0, notices: [] };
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
  const { loadFiles } = await import('../ingest/index.ts');
  const report = await loadFiles(database, inputs, { ...options, table, types: declaredTypes(options) });
  return { rowCount: report.rowCount, rejectedCount: report.rejectedCount, notices: report.notices };
}

export function arrowInput(data: ArrowTable | Uint8Array): LoadInput {
  async function* bytes(): AsyncIterable<Uint8Array> {
    yield data instanceof Uint8Array ? data : (await import('apache-arrow')).tableToIPC(data, 'stream');
  }
  return { name: 'the Arrow data', stream: bytes() };
}
