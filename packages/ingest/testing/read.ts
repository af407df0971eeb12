import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import {
  type Batch,
  formatValue,
  parseTypeName,
  rowsOf,
  type SlicebaseError,
  type TableInfo,
  typeName,
} from '../../core/index.ts';
import { type LoadInput, type LoadOptions, type LoadReport, loadFiles } from '../index.ts';

const folder = mkdtempSync(join(tmpdir(), 'slicebase-ingest-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

export const pathOf = (name: string): string => join(folder, name);

export const fixture = (name: string): string => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

export function fileOf(content: string | Uint8Array, name = 'f.csv'): string {
  writeFileSync(pathOf(name), content);
  return pathOf(name);
}

export interface Options extends Omit<LoadOptions, 'table' | 'types'> {
  readonly types?: Readonly<Record<string, string>>;
  /** The columns of a table to append to. A `!` after a type means NOT NULL. */
  readonly into?: Readonly<Record<string, string>>;
}

export interface Loaded extends LoadReport {
  /** Each as `name type`. */
  readonly columns: string[];
  readonly batches: Batch[];
  /** As SQL prints them. */
  readonly rows: (string | null)[][];
  /** The notices, a line each, without the folder's name. */
  readonly said: string;
}

function tableOf(columns: Readonly<Record<string, string>>): TableInfo {
  return {
    id: 't',
    name: 't',
    columns: Object.entries(columns).map(([name, type]) => ({
      name,
      type: parseTypeName(type.replace('!', '')),
      notNull: type.endsWith('!'),
      defaultValue: null,
    })),
    primaryKey: [],
    layout: { segmentRows: 1, columnsPerGroup: 0, sortBy: [], partitionBy: [] },
    rowCount: 0,
    segmentCount: 0,
    sizeBytes: 0,
  };
}

/** Loads files, and returns what a database would have been given. */
export async function readFiles(inputs: readonly LoadInput[], options: Options = {}): Promise<Loaded> {
  const batches: Batch[] = [];
  const types = Object.entries(options.types ?? {}).map(([name, type]) => [name, parseTypeName(type)] as const);
  const report = await loadFiles(
    {
      tables: async () => (options.into ? [tableOf(options.into)] : []),
      async load(_, stream) {
        for await (const batch of stream) batches.push(batch);
        return batches.reduce((total, { rowCount }) => total + rowCount, 0);
      },
    },
    inputs,
    { ...options, table: 't', types },
  );
  const { fields, notices } = report;
  return {
    ...report,
    batches,
    columns: fields.map(({ name, type }) => `${name} ${typeName(type)}`),
    get rows() {
      return batches
        .flatMap(rowsOf)
        .map((row) => row.map((value, i) => (value === null ? null : formatValue(fields[i].type, value))));
    },
    said: notices.join('\n').replaceAll(join(folder, '/'), ''),
  };
}

export function read(content: string | Uint8Array, options?: Options): Promise<Loaded> {
  return readFiles([fileOf(content)], options);
}

/** The error's code and message, without the folder's name. */
export function refusalOf(loading: Promise<unknown>): Promise<string> {
  return loading.then(
    () => 'it was loaded',
    ({ code, message }: SlicebaseError) => `${code} ${message.replaceAll(join(folder, '/'), '')}`,
  );
}
