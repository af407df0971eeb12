/** Time, injected so that a simulation can run it fast and the same way twice. */
export interface Clock {
  /** Monotonic: only differences mean anything. */
  nowMs(): number;
  /** Calls back once after the delay, and returns a way to cancel. */
  after(delayMs: number, callback: () => void): () => void;
}

export const systemClock: Clock = {
  nowMs: () => performance.now(),
  after(delayMs, callback) {
    const timer = setTimeout(callback, delayMs);
    return () => clearTimeout(timer);
  },
};
