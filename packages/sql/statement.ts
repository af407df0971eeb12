import type { Expr, Field, Settings, Table, TableColumn, TableSchema } from '../core/index.ts';
import type { Relation } from './relation.ts';

/** A statement with every name resolved against one catalog version, and every expression typed. */
export type Statement =
  /** Nothing but blanks and comments. */
  | { readonly kind: 'empty' }
  /** `relation` has exactly the columns of `fields`. */
  | { readonly kind: 'select' | 'show'; readonly relation: Relation; readonly fields: readonly Field[] }
  /** `fields` is the one text column of the answer. */
  | {
      readonly kind: 'explain';
      readonly analyze: boolean;
      readonly relation: Relation;
      readonly fields: readonly Field[];
    }
  /** What to change. A RESET names the defaults. */
  | { readonly kind: 'set' | 'reset'; readonly settings: Partial<Settings> }
  | { readonly kind: 'begin' | 'commit' | 'rollback' }
  | WriteStatement;

export type WriteStatement =
  /** The name may be taken. `source`, for CREATE TABLE AS, has the schema's columns. */
  | {
      readonly kind: 'create-table';
      readonly schema: Omit<TableSchema, 'id'>;
      readonly ifNotExists: boolean;
      readonly source: Relation | null;
    }
  /** `missing` holds the names that IF EXISTS passed over. */
  | { readonly kind: 'drop-table'; readonly tables: readonly Table[]; readonly missing: readonly string[] }
  | { readonly kind: 'truncate'; readonly tables: readonly Table[] }
  /** The names may be taken. */
  | {
      readonly kind: 'add-columns';
      readonly table: Table;
      readonly additions: readonly { readonly column: TableColumn; readonly ifNotExists: boolean }[];
    }
  /** Of the column at this place, or else of the table. The name may be taken. */
  | { readonly kind: 'rename'; readonly table: Table; readonly column: number | null; readonly name: string }
  /** `source` has whole rows, cast to the table's types, with defaults filled in. No constraint is checked yet. */
  | (RowWrite & { readonly kind: 'insert'; readonly onConflict: OnConflict | null })
  /** `source` has each row's position, once, then the whole new row. `assigned` lists the columns that SET names. */
  | (RowWrite & { readonly kind: 'update'; readonly assigned: readonly number[] })
  /** `source` has each row's position, once. */
  | (RowWrite & { readonly kind: 'delete' });

interface RowWrite {
  readonly table: Table;
  /** In an update or a delete, it ends with whatever else `returning` reads. */
  readonly source: Relation;
  readonly returning: Returning | null;
}

export interface Returning {
  readonly fields: readonly Field[];
  /** They read the row that is stored, if one is, and then the last columns of the statement's `source`. */
  readonly outputs: readonly Expr[];
}

/** What to do with a row whose primary key is taken. */
export type OnConflict =
  | { readonly action: 'nothing' }
  /** Both read the stored row's columns and then the proposed row's, and hold no subquery. `row` is the whole new row. */
  | { readonly action: 'update'; readonly row: readonly Expr[]; readonly where: Expr | null };
