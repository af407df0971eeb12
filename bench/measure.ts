export async function timeMs(work: () => unknown): Promise<number> {
  const startedMs = performance.now();
  await work();
  return performance.now() - startedMs;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((total, value) => total + Math.log(value), 0) / values.length);
}

/** Runs `work` for a while, so that caches are filled and compilers have settled before anything is timed. */
export async function warmUp(work: (run: number) => unknown, forMs = 1500): Promise<void> {
  // The first run may read its data from disk, and so does not count.
  await work(0);
  const untilMs = performance.now() + forMs;
  for (let run = 1; run < 2 || performance.now() < untilMs; run++) await work(run);
}

export async function medianMs(runs: number, work: (run: number) => unknown): Promise<number> {
  const times: number[] = [];
  for (let run = 0; run < runs; run++) times.push(await timeMs(() => work(run)));
  return median(times);
}

/** How fast one thread reads memory that no cache holds: the C library's search for a byte that is not there. */
export async function measureBytesPerMs(): Promise<number> {
  const bytes = Buffer.alloc(2 ** 29, 1);
  return bytes.length / (await medianMs(7, () => bytes.indexOf(0)));
}

/** Three significant digits, without an exponent. */
export function figure(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

/** A ratio, with its target beside it and marked where it falls short. */
export function ratio(value: number, target?: number): string {
  if (target === undefined) return `${figure(value)}×`;
  return `${figure(value)}× (${value >= target ? '' : '**misses** '}${target})`;
}

/** As `ratio`, for a figure that should stay under its target. */
export function atMost(value: number, target: number, unit = '×'): string {
  return `${figure(value)}${unit} (${value <= target ? '' : '**misses** '}at most ${target})`;
}
