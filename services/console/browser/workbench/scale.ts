/** Maps values to pixels, and names round values among them. */
export interface Scale {
  at(value: number): number;
  readonly ticks: readonly { readonly value: number; readonly label: string }[];
}

type Range = readonly [number, number];

const DAY_MS = 86_400_000;

function mapping([low, high]: Range, [from, to]: Range): Scale['at'] {
  return (value) => (high === low ? (from + to) / 2 : from + ((value - low) / (high - low)) * (to - from));
}

/** Widens the range to whole steps of 1, 2 or 5 times a power of ten. */
export function numberScale(values: readonly number[], pixels: Range, tickCount: number): Scale {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const rough = (most - least || Math.abs(most) || 1) / tickCount;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const [first, last] = [Math.floor(least / step), Math.ceil(most / step)];
  const size = Math.max(Math.abs(least), Math.abs(most));
  const notation = size >= 1e15 || size < 1e-4 ? 'scientific' : size >= 1e4 ? 'compact' : 'standard';
  const format = new Intl.NumberFormat('en-US', { notation, maximumSignificantDigits: 6, useGrouping: false });
  const ticks = Array.from({ length: Math.min(last - first, 2 * tickCount) + 1 }, (_, index) => {
    const value = (first + index) * step;
    return { value, label: value === 0 ? '0' : format.format(value) };
  });
  return { at: mapping([first * step, last * step], pixels), ticks };
}

/** Of milliseconds since 1970, read as UTC because SQL's timestamps have no zone. */
export function timeScale(values: readonly number[], pixels: Range, tickCount: number): Scale {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const unitMs = [DAY_MS, 3_600_000, 60_000].find((unit) => most - least >= 2 * unit) ?? 1000;
  const stepMs = Math.max(1, Math.ceil((most - least) / tickCount / unitMs)) * unitMs;
  const [start, end] = unitMs === DAY_MS ? [0, 10] : unitMs > 60_000 ? [5, 16] : [11, 19];
  const ticks = [];
  for (let value = Math.ceil(least / unitMs) * unitMs; value <= most; value += stepMs) {
    ticks.push({ value, label: new Date(value).toISOString().slice(start, end).replace('T', ' ') });
  }
  return { at: mapping([least, most], pixels), ticks };
}
