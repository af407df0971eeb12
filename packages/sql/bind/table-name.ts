import type { RangeVar } from 'libpg-query';
import { type SlicebaseError, SqlState, type Table } from '../../core/index.ts';
import type { Name, Source } from '../syntax/source.ts';
import type { Context } from './context.ts';
import { didYouMean, findNamed } from './names.ts';
import { DATABASE_NAME, systemView, USER_SCHEMA } from './queries/system-views.ts';

export function tableName(source: Source, node: RangeVar): { schema: string | undefined; name: Name } {
  const { catalogname = DATABASE_NAME, schemaname, relname = '', location } = node;
  if (catalogname !== DATABASE_NAME) throw source.unsupported('a reference to another database', location);
  if (node.relpersistence === 't') throw source.unsupported('a temporary table', location);
  if (node.relpersistence === 'u') throw source.unsupported('an unlogged table', location);
  const names = source.names(schemaname ? [schemaname, relname] : [relname], location);
  return { schema: schemaname, name: names[names.length - 1] };
}

export function findTable({ source, tables }: Context, node: RangeVar): Table | undefined {
  const { schema = USER_SCHEMA, name } = tableName(source, node);
  return schema === USER_SCHEMA ? findNamed(tables, name) : undefined;
}

export function requireTable(context: Context, node: RangeVar): Table {
  const table = findTable(context, node);
  if (!table) throw missingTable(context, node);
  return table;
}

function missingTable({ source, tables, named }: Context, node: RangeVar): SlicebaseError {
  const { schema, name } = tableName(source, node);
  const shown = schema ? `${schema}.${name.text}` : name.text;
  if (systemView([], schema, name)) {
    return source.error(SqlState.wrongObjectType, `"${shown}" is a system view, and cannot be changed`, node.location);
  }
  const hint = didYouMean(name.text, [...named, ...tables]);
  return source.error(SqlState.undefinedTable, `table "${shown}" does not exist${hint}`, node.location);
}
