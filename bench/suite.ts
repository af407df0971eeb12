/** One table of the report. `docs/performance.md` has a place for each id. */
export interface Section {
  readonly id: string;
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** For the chart: each peer's time over ours. */
  readonly bars?: readonly Bar[];
}

export interface Bar {
  readonly label: string;
  readonly ratios: Readonly<Record<string, number>>;
}

export interface Options {
  /** Multiplies row counts. Published figures use 1. */
  readonly scale: number;
  /** Timed runs of each query or, where engines take turns, their turns. */
  readonly runs: number;
  /** An empty folder, removed afterwards. */
  readonly folder: string;
}

export type Suite = (options: Options) => Promise<Section[]>;

export function scaled(rowCount: number, { scale }: Options): number {
  return Math.max(1000, Math.round(rowCount * scale));
}

export function progress(text: string): void {
  console.error(`  ${text}`);
}
