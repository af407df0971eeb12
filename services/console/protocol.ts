/** What the page and its routes say to each other. Types only, so that the browser's bundle takes nothing from here. */
import type { ClusterStatus, NodeId, PlainError, Role } from '../../packages/core/index.ts';

export interface ColumnView {
  readonly name: string;
  readonly type: string;
  readonly family: 'number' | 'time' | 'other';
}

export interface TableView {
  readonly name: string;
  readonly rowCount: number;
  readonly sizeBytes: number;
  readonly columns: readonly ColumnView[];
}

export interface TablesView {
  readonly role: Role;
  readonly tables: readonly TableView[];
}

export interface StatusView extends ClusterStatus {
  /** Who comes first at evenly spaced positions, clockwise from zero. */
  readonly ring: readonly NodeId[];
}

export interface ScriptRequest {
  /** Any number of statements. The answer is the last one's. */
  readonly sql: string;
  /** Asks for the plan in place of the rows. */
  readonly explain?: 'plan' | 'analyze';
}

/** Each cell as SQL prints it, and perhaps cut short. */
export type Row = readonly (string | null)[];

export interface ResultView {
  readonly command: string;
  /** Rows returned or changed; if `isCut`, only those that are here. */
  readonly rowCount: number;
  /** Null for a statement that returns no rows. */
  readonly columns: readonly ColumnView[] | null;
  readonly rows: readonly Row[];
  readonly isCut: boolean;
  readonly isPlan: boolean;
  readonly notices: readonly string[];
  readonly elapsedMs: number;
}

export interface LoadSummary {
  readonly outcome: 'created' | 'replaced' | 'appended';
  readonly rowCount: number;
  readonly columns: readonly ColumnView[];
  readonly notices: readonly string[];
  readonly rejectedCount: number;
  /** The start of the rejects file. */
  readonly rejects: string;
}

/** A load's answer is one of these a line: any number of `progress`, then either of the others. */
export type LoadEvent =
  | { readonly progress: { readonly phase: 'scan' | 'load'; readonly fraction: number; readonly rowCount: number } }
  | { readonly summary: LoadSummary }
  | { readonly error: PlainError };
