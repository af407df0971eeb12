import type { Clock } from '../../packages/core/index.ts';

interface Event {
  readonly atMs: number;
  readonly order: number;
  action: (() => void) | undefined;
}

const isBefore = (a: Event, b: Event): boolean => a.atMs < b.atMs || (a.atMs === b.atMs && a.order < b.order);

/** True time. It runs one event, lets every promise that this settles run on, and jumps to the next. */
export class Scheduler {
  nowMs = 0;
  eventCount = 0;
  private readonly heap: Event[] = [];
  private nextOrder = 0;

  after(delayMs: number, action: () => void): () => void {
    const { heap } = this;
    const event: Event = { atMs: this.nowMs + delayMs, order: this.nextOrder++, action };
    let at = heap.length;
    for (; at > 0 && isBefore(event, heap[(at - 1) >> 1]); at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = event;
    return () => {
      event.action = undefined;
    };
  }

  async run(forMs: number): Promise<void> {
    const untilMs = this.nowMs + forMs;
    // A tick that a promise queues runs only once no promise is left to run.
    const settle = (): Promise<void> => new Promise((resolve) => process.nextTick(resolve));
    await Promise.resolve();
    await settle();
    while (this.heap.length > 0 && this.heap[0].atMs <= untilMs) {
      const { atMs, action } = this.pop();
      if (action === undefined) continue;
      this.nowMs = atMs;
      this.eventCount++;
      action();
      await settle();
    }
    this.nowMs = untilMs;
  }

  private pop(): Event {
    const { heap } = this;
    const first = heap[0];
    const last = heap.pop() as Event;
    if (first === last) return first;
    let at = 0;
    for (let child = 1; child < heap.length; child = at * 2 + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
      if (!isBefore(heap[child], last)) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = last;
    return first;
  }
}

/** One run of a program, with a clock of its own. A dead one's callbacks never run, and a paused one's wait. */
export class Process implements Clock {
  isAlive = true;
  pausedUntilMs = 0;

  constructor(
    readonly name: string,
    private readonly scheduler: Scheduler,
    private readonly rate = 1,
    private readonly offsetMs = 0,
  ) {}

  nowMs(): number {
    return this.offsetMs + this.scheduler.nowMs * this.rate;
  }

  after(delayMs: number, callback: () => void): () => void {
    const fire = (): void => {
      const pausedMs = this.pausedUntilMs - this.scheduler.nowMs;
      if (pausedMs > 0) cancel = this.scheduler.after(pausedMs + 0.001, fire);
      else if (this.isAlive) callback();
    };
    let cancel = this.scheduler.after(delayMs / this.rate, fire);
    return () => cancel();
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }
}
