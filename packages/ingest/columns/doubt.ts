/** Remembers the first value with two readings in a file that has no other value to settle it. */
export class Doubt<T> {
  private earlier: T | undefined;
  private inFile: T | undefined;
  private settled = false;

  get sample(): T | undefined {
    return this.earlier ?? (this.settled ? undefined : this.inFile);
  }

  /** Whether a value with two readings would be the file's first. */
  get isOpen(): boolean {
    return this.inFile === undefined;
  }

  raise(sample: T): void {
    this.inFile = sample;
  }

  settle(): void {
    this.settled = true;
  }

  nextFile(): void {
    this.earlier = this.sample;
    this.inFile = undefined;
    this.settled = false;
  }
}
