import { type Batch, type Column, takeColumn } from '../../core/index.ts';

/** The rows that an expression is evaluated on. A column is asked for only if some row needs it. */
export interface Input {
  readonly rowCount: number;
  column(index: number): Column;
  /** Each row's place in storage order, where the rows come from a scan. */
  positions?(): Column;
}

export function inputOf(batch: Batch): Input {
  return { rowCount: batch.rowCount, column: (index) => batch.columns[index] };
}

const POSITIONS = -1;

/** Some of the input's rows, in the given order. Each column is gathered on first use. */
export function selectRows(input: Input, rows: Uint32Array): Input {
  const gathered = new Map<number, Column>();
  const gather = (index: number, whole: () => Column): Column => {
    const column = gathered.get(index) ?? takeColumn(whole(), rows);
    gathered.set(index, column);
    return column;
  };
  const positions = input.positions?.bind(input);
  return {
    rowCount: rows.length,
    column: (index) => gather(index, () => input.column(index)),
    positions: positions && (() => gather(POSITIONS, positions)),
  };
}
