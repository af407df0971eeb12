import { LIMITS, MiB, SlicebaseError, SqlState } from '../core/index.ts';

const STATES = {
  'prepared statement': { missing: SqlState.invalidStatementName, taken: SqlState.duplicatePreparedStatement },
  portal: { missing: SqlState.invalidCursorName, taken: SqlState.duplicateCursor },
} as const;

/** A connection's prepared statements, or its portals: by name, and bounded in number and in size. */
export class Shelf<Item> {
  readonly #entries = new Map<string, { readonly item: Item; readonly sizeBytes: number }>();
  #sizeBytes = 0;

  constructor(
    private readonly kind: keyof typeof STATES,
    private readonly dispose: (item: Item) => Promise<void> | void = () => {},
  ) {}

  get(name: string): Item {
    const entry = this.#entries.get(name);
    if (entry !== undefined) return entry.item;
    throw new SlicebaseError(STATES[this.kind].missing, `${this.kind} "${name}" does not exist`);
  }

  /** Only the unnamed one may be replaced. */
  async put(name: string, sizeBytes: number, make: () => Item): Promise<void> {
    if (name === '') await this.remove(name);
    if (this.#entries.has(name))
      throw new SlicebaseError(STATES[this.kind].taken, `${this.kind} "${name}" already exists`);
    if (this.#entries.size >= LIMITS.preparedStatements || this.#sizeBytes + sizeBytes > LIMITS.requestBytes) {
      const limit = `${LIMITS.preparedStatements} ${this.kind}s, of ${LIMITS.requestBytes / MiB} MiB in all`;
      throw new SlicebaseError(SqlState.programLimitExceeded, `a connection may hold ${limit}; close some`);
    }
    this.#entries.set(name, { item: make(), sizeBytes });
    this.#sizeBytes += sizeBytes;
  }

  async remove(name: string): Promise<void> {
    const entry = this.#entries.get(name);
    if (entry === undefined) return;
    this.#entries.delete(name);
    this.#sizeBytes -= entry.sizeBytes;
    await this.dispose(entry.item);
  }

  async clear(): Promise<void> {
    for (const name of this.#entries.keys()) await this.remove(name);
  }
}
