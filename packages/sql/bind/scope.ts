import type { ColumnRef } from 'libpg-query';
import { columnRef, type Expr, type SlicebaseError, SqlState, type TableSchema } from '../../core/index.ts';
import { stringsOf } from '../syntax/nodes.ts';
import { mayBeCut, type Name, type Source } from '../syntax/source.ts';
import { didYouMean, matches } from './names.ts';
import { DATABASE_NAME, SCHEMAS } from './queries/system-views.ts';

export interface ScopeColumn {
  /** The table or alias that qualifies it. Null for a column that USING merged. */
  readonly range: string | null;
  readonly name: string;
  readonly expr: Expr;
  /** One of the two that USING merged: found only through its table's name. */
  readonly qualifiedOnly?: boolean;
  readonly inPrimaryKey?: boolean;
}

export function tableColumns(table: TableSchema, range: string, first = 0): ScopeColumn[] {
  return table.columns.map(({ name, type }, index) => ({
    range,
    name,
    expr: columnRef(type, first + index),
    inPrimaryKey: table.primaryKey.includes(index),
  }));
}

/** The columns that a FROM clause puts in sight. */
export class Scope {
  private readonly byFoldedName = new Map<string, ScopeColumn[]>();

  constructor(
    private readonly source: Source,
    readonly columns: readonly ScopeColumn[],
  ) {
    for (const column of columns) {
      const folded = column.name.toLowerCase();
      const namesakes = this.byFoldedName.get(folded);
      if (namesakes) namesakes.push(column);
      else this.byFoldedName.set(folded, [column]);
    }
  }

  find(reference: ColumnRef): ScopeColumn | undefined {
    const parts = stringsOf(reference.fields);
    const only = parts.length === 1 ? this.byFoldedName.get(parts[0]) : undefined;
    // The usual case needs no look at how the name was typed.
    if (only?.length === 1 && only[0].name === parts[0] && !only[0].qualifiedOnly && !mayBeCut(parts[0]))
      return only[0];
    const names = this.source.names(parts, reference.location);
    if (!isSchemaPath(parts.slice(0, -2)))
      throw this.missingRange({ text: parts.slice(0, -1).join('.') }, reference.location);
    return this.named(names[names.length - 1], names.at(-2), reference.location);
  }

  named(name: Name, range?: Name, location?: number): ScopeColumn | undefined {
    const found = (this.byFoldedName.get(name.text.toLowerCase()) ?? []).filter(
      (column) => matches(column.name, name) && isIn(column, range),
    );
    if (found.length <= 1) return found[0];
    const exact = found.filter((column) => column.name === name.text);
    if (exact.length === 1 && found.every((column) => column.range === exact[0].range)) return exact[0];
    throw this.source.error(SqlState.ambiguousColumn, `column reference "${name.text}" is ambiguous`, location);
  }

  /** Whether the reference is qualified by a table that is in sight here, and so can mean no other. */
  hasRangeOf(reference: ColumnRef): boolean {
    const range = this.source.names(stringsOf(reference.fields), reference.location).at(-2);
    return range !== undefined && this.columns.some((column) => isIn(column, range));
  }

  /** What `*` or `t.*` stands for. */
  star(reference: ColumnRef): ScopeColumn[] {
    const range = this.source.names(stringsOf(reference.fields).slice(0, -1), reference.location).at(-1);
    const columns = this.columns.filter((column) => isIn(column, range));
    if (columns.length > 0) return columns;
    if (range) throw this.missingRange(range, reference.location);
    throw this.source.error(SqlState.syntaxError, 'SELECT * needs a table in FROM', reference.location);
  }

  /** Why `find` found nothing. */
  missing(reference: ColumnRef): SlicebaseError {
    const names = this.source.names(stringsOf(reference.fields), reference.location);
    const range = names.at(-2);
    const near = this.columns.filter((column) => isIn(column, range));
    if (range && near.length === 0) return this.missingRange(range, reference.location);
    const { text } = names[names.length - 1];
    const shown = range ? `${range.text}.${text}` : `"${text}"`;
    const message = `column ${shown} does not exist${didYouMean(text, near)}`;
    return this.source.error(SqlState.undefinedColumn, message, reference.location);
  }

  private missingRange({ text }: Pick<Name, 'text'>, location: number | undefined): SlicebaseError {
    const ranges = [...new Set(this.columns.flatMap((column) => column.range ?? []))].map((name) => ({ name }));
    const message = `missing FROM-clause entry for table "${text}"${didYouMean(text, ranges)}`;
    return this.source.error(SqlState.undefinedTable, message, location);
  }
}

function isSchemaPath(parts: readonly string[]): boolean {
  const [schema, database = DATABASE_NAME, more] = parts.toReversed();
  return schema === undefined || (SCHEMAS.includes(schema) && database === DATABASE_NAME && more === undefined);
}

function isIn(column: ScopeColumn, range: Name | undefined): boolean {
  return range ? column.range !== null && matches(column.range, range) : !column.qualifiedOnly;
}

export function isStar(reference: ColumnRef): boolean {
  return reference.fields?.some((field) => 'A_Star' in field) ?? false;
}
