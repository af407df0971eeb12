/** The rows whose score, known only to lie between two ends, may be among the `limit` lowest. */
export class Shortlist {
  private entries: { row: number; low: number; high: number }[] = [];
  private trimAt: number;

  constructor(
    private readonly limit: number,
    /** No winner scores more. */
    public most: number,
    /** The most that a row can score, and still get the same key as one with this score. */
    private readonly blur: (score: number) => number,
  ) {
    this.trimAt = limit;
  }

  offer(row: number, low: number, high: number): void {
    if (low <= this.most && this.entries.push({ row, low, high }) >= this.trimAt) this.trim();
  }

  /** In the order that they were offered. */
  finish(): Uint32Array {
    if (this.entries.length > this.limit) this.trim();
    return new Uint32Array(this.entries.map((entry) => entry.row));
  }

  private trim(): void {
    const highs = new Float64Array(this.entries.map((entry) => entry.high)).sort();
    this.most = Math.min(this.most, this.blur(highs[this.limit - 1]));
    this.entries = this.entries.filter((entry) => entry.low <= this.most);
    this.trimAt = Math.ceil(1.5 * Math.max(this.limit, this.entries.length));
  }
}
