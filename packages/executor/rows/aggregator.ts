import {
  type AggregateCall,
  type Batch,
  CHUNK_ROWS,
  type Column,
  type Expr,
  repeatColumn,
  sliceBatch,
  type TaskContext,
  takeColumn,
} from '../../core/index.ts';
import { evaluate, GroupTable, type Input, matchingRows, selectRows, sortedRows } from '../../scalar/index.ts';
import type { Accumulator } from './aggregates/accumulator.ts';
import { accumulatorFor, keepsValues } from './aggregates/accumulator-for.ts';
import { gatherChunks } from './gather.ts';
import { MemoryAccount } from './memory-account.ts';

/**
 * Hash aggregation of rows and of partials; `partials` or `finish` ends it. A partial's columns are the keys, and then
 * each call's states.
 *
 * | Call | States |
 * |---|---|
 * | `count` | count |
 * | `min`, `max`, `bool_and`, `bool_or` | value |
 * | `sum` | sum: one column if exact, and for floats the three of `FloatSums` |
 * | `avg` | sum, count |
 * | variances | sum, sum of squares, count |
 * | any with `within` or DISTINCT | value, count, in a row for each distinct value; a percentile's may repeat |
 *
 * A group may have any number of rows, in any batches. NULL is the state of no input.
 */
export class Aggregator {
  private readonly table: GroupTable;
  private readonly accumulators: readonly Accumulator[];
  private readonly memory: MemoryAccount;

  constructor(
    private readonly keys: readonly Expr[],
    private readonly aggregates: readonly AggregateCall[],
    private readonly context: TaskContext,
  ) {
    this.table = new GroupTable(keys.map((key) => key.type));
    this.accumulators = aggregates.map(accumulatorFor);
    this.memory = new MemoryAccount(context, keys.length > 0 ? 'GROUP BY or DISTINCT' : 'an aggregate');
  }

  /** The states of one call in `rowCount` rows that have no input for it. */
  emptyStates(callIndex: number, rowCount: number): Column[] {
    return this.accumulators[callIndex].stateTypes.map((type) => repeatColumn(type, null, rowCount));
  }

  add(input: Input): void {
    if (input.rowCount === 0) return;
    const keys = this.keys.map((key) => evaluate(key, input));
    const groups = this.groupsOf(keys, input.rowCount);
    this.aggregates.forEach(({ operand, filter }, index) => {
      const rows = filter && matchingRows([filter], input);
      const values = operand && evaluate(operand, rows ? selectRows(input, rows) : input);
      // `count(*)` has no operand, and is the only call that reads none.
      this.accumulators[index].add(rows ? rows.map((row) => groups[row]) : groups, values as Column);
    });
    this.account();
  }

  merge(partial: Batch): void {
    // Unless a call keeps values, a partial has about a row for each of its groups, and there is no need to grow by steps.
    if (!this.aggregates.some(keepsValues)) {
      this.table.expect(partial.rowCount);
      for (const accumulator of this.accumulators) accumulator.reserve(partial.rowCount);
    }
    // In steps, so that a huge partial meets the budget and the deadline on its way in.
    for (let start = 0; start < partial.rowCount; start += CHUNK_ROWS) {
      const { columns, rowCount } = sliceBatch(partial, start, start + CHUNK_ROWS);
      const groups = this.groupsOf(columns.slice(0, this.keys.length), rowCount);
      let at = this.keys.length;
      for (const accumulator of this.accumulators) {
        accumulator.merge(groups, columns.slice(at, at + accumulator.stateTypes.length));
        at += accumulator.stateTypes.length;
      }
      this.account();
    }
  }

  partials(): Batch[] {
    const { size } = this.table;
    this.memory.release();
    if (size === 0) return [];
    const keys = this.table.keys();
    const states = this.accumulators.map((accumulator) => accumulator.states(size));
    // One batch has a row for each group; each call that keeps values adds a batch of its own.
    const batchFor = (groups: Uint32Array | undefined): Batch => {
      const rowCount = groups?.length ?? size;
      const columns = states.flatMap((state, index) =>
        state.groups === groups ? state.columns : this.emptyStates(index, rowCount),
      );
      return { rowCount, columns: [...keys.map((key) => (groups ? takeColumn(key, groups) : key)), ...columns] };
    };
    return [...new Set([undefined, ...states.map((state) => state.groups)])].map(batchFor);
  }

  /** The keys and then each call's result, in key order so that no layout shows through. Without keys, one row. */
  finish(): Batch[] {
    if (this.keys.length === 0) this.groupsOf([], 1);
    const { size } = this.table;
    const keys = this.table.keys();
    const columns = [...keys, ...this.accumulators.map((accumulator) => accumulator.results(size))];
    const order = keys.map((column) => ({ column, descending: false, nullsFirst: false }));
    const rows = sortedRows(order, size, () => this.context.checkpoint());
    this.memory.release();
    return [...gatherChunks({ rowCount: size, columns }, rows)];
  }

  private groupsOf(keys: readonly Column[], rowCount: number): Uint32Array {
    this.context.checkpoint();
    const groups = this.table.assign(keys, rowCount);
    for (const accumulator of this.accumulators) accumulator.reserve(this.table.size);
    return groups;
  }

  private account(): void {
    this.memory.resize(this.accumulators.reduce((total, { sizeBytes }) => total + sizeBytes, this.table.sizeBytes));
  }
}
