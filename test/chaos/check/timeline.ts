import { type History, type Operation, seconds, type Violation } from './history.ts';

type Entry = readonly [atMs: number, text: string];

/** Every fault and violation, and the operations that ended within `spanMs` before the first violation. */
export function timeline(history: History, violations: readonly Violation[], spanMs = Infinity): string[] {
  const focusMs = violations[0]?.atMs ?? Infinity;
  const isShown = ({ endMs }: Operation): boolean =>
    spanMs === Infinity || (endMs <= focusMs && endMs >= focusMs - spanMs);
  const entry = ({ client, kind, detail, startMs, endMs }: Operation, result: string): Entry => [
    endMs,
    `    ${client} ${kind} (${detail}), since ${seconds(startMs)}: ${result}`,
  ];
  const entries: Entry[] = [
    ...history.faults.flatMap(({ kind, detail, startMs, endMs }): Entry[] => [
      [startMs, `>>> ${kind}: ${detail}`],
      [endMs, `<<< ${kind}: ${detail}`],
    ]),
    ...history.writes.filter(isShown).map((write) => entry(write, write.outcome)),
    ...history.reads.filter(isShown).map((read) => entry(read, 'answered')),
    ...history.failures.filter(isShown).map((failure) => entry(failure, `${failure.code} ${failure.message}`)),
    ...violations.map(({ atMs, message }): Entry => [atMs, `!!! ${message}`]),
  ];
  return entries.sort(([a], [b]) => a - b).map(([atMs, text]) => `${seconds(atMs).padStart(9)} ${text}`);
}

/** How many there were of each kind of fault, operation and error. */
export function tally({ faults, writes, reads, failures }: History): Map<string, number> {
  const counts = new Map<string, number>();
  const names = [
    ...faults.map(({ kind }) => `fault: ${kind}`),
    ...writes.map(({ kind, outcome }) => `write ${outcome}: ${kind}`),
    ...reads.map(({ kind }) => `read: ${kind}`),
    ...failures.map(({ code }) => `error: ${code}`),
  ];
  for (const name of names.sort()) counts.set(name, (counts.get(name) ?? 0) + 1);
  return counts;
}
