import type { AggregateCall, Batch, Expr, Scan, SqlType, Table } from '../core/index.ts';
import type { Expansion, Relation, WindowCall } from '../sql/index.ts';

/** What the head runs. Only a scan leaves it. */
export type Plan = { readonly types: readonly SqlType[] } & (
  | /** Its merged partials: rows, groups, or the outputs of ranked rows. */ {
      readonly kind: 'scan';
      readonly table: Table;
      readonly scan: Scan;
      /** For a bare count(*): the rows of further segments, which the catalog has counted. */
      readonly knownRows?: number;
    }
  | { readonly kind: 'batch'; readonly batch: Batch }
  | { readonly kind: 'expand'; readonly input: Plan; readonly call: Expansion }
  | { readonly kind: 'filter'; readonly input: Plan; readonly conditions: readonly Expr[] }
  | { readonly kind: 'project'; readonly input: Plan; readonly outputs: readonly Expr[] }
  | {
      readonly kind: 'aggregate';
      readonly input: Plan;
      readonly keys: readonly Expr[];
      readonly aggregates: readonly AggregateCall[];
    }
  | { readonly kind: 'window'; readonly input: Plan; readonly calls: readonly WindowCall[] }
  | {
      readonly kind: 'sort';
      readonly input: Plan;
      readonly order: readonly SortColumn[];
      readonly limit: number | null;
    }
  | { readonly kind: 'limit'; readonly input: Plan; readonly limit: number | null; readonly offset: number }
  /** Streams `input` past `build`. Its rows, and so its conditions, have the input's columns and then the build's. */
  | {
      readonly kind: 'hash-join';
      readonly input: Plan;
      readonly build: Batch;
      /** Each pair is an expression over the input and one over the build. */
      readonly keys: readonly (readonly [Expr, Expr])[];
      readonly conditions: readonly Expr[];
      /** Whether a side's rows that match nothing are kept. */
      readonly keepsInput: boolean;
      readonly keepsBuild: boolean;
    }
  | { readonly kind: 'union'; readonly inputs: readonly Plan[] }
);

export type PlanOf<Kind extends Plan['kind']> = Plan & { readonly kind: Kind };

export interface SortColumn {
  readonly column: number;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export type FetchPurpose = 'subquery' | 'join side';

/** Runs a plan to its end. It fails if the rows are too many to send to every node. */
export type Fetch = (plan: Plan, purpose: FetchPurpose) => Promise<Batch>;

/** Plans and fetches a relation. */
export type Materialize = (relation: Relation, purpose: FetchPurpose) => Promise<Batch>;

/** Like `Promise.all`, but a failure waits for the rest, so that no scan outlives its query. */
export async function allDone<const T extends readonly unknown[]>(work: T): Promise<{ [K in keyof T]: Awaited<T[K]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
