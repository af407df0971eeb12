import { KiB, MiB, SlicebaseError, SqlState, type TaskContext } from '../../core/index.ts';

const usedByQuery = new WeakMap<TaskContext, number>();

/** One operator's share of its query's memory budget. */
export class MemoryAccount {
  private heldBytes = 0;

  /** `purpose` begins the error: `a sort`, `GROUP BY`. */
  constructor(
    private readonly context: TaskContext,
    private readonly purpose: string,
  ) {}

  /** Throws 53200 if the query would then hold more than it may. */
  resize(bytes: number): void {
    const usedBytes = (usedByQuery.get(this.context) ?? 0) + bytes - this.heldBytes;
    const budgetBytes = this.context.settings.queryMemoryBytes;
    if (bytes > this.heldBytes && usedBytes > budgetBytes) {
      const budget =
        budgetBytes >= MiB ? `${Math.round(budgetBytes / MiB)} MiB` : `${Math.ceil(budgetBytes / KiB)} KiB`;
      throw new SlicebaseError(
        SqlState.outOfMemory,
        `${this.purpose} needs more than this query's memory budget of ${budget}; ` +
          'filter to fewer rows or groups, or raise the budget with SET work_mem',
      );
    }
    usedByQuery.set(this.context, usedBytes);
    this.heldBytes = bytes;
  }

  grow(bytes: number): void {
    this.resize(this.heldBytes + bytes);
  }

  release(): void {
    this.resize(0);
  }
}
