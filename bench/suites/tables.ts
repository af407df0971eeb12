import type { Outcome } from '../contest.ts';
import { figure, ratio } from '../measure.ts';
import type { Section } from '../suite.ts';

const PEERS = ['DuckDB', 'ClickHouse'] as const;

export function oneThread(id: string, outcomes: readonly Outcome[]): Section {
  return {
    id,
    header: [
      'Work',
      'Slicebase ms',
      'DuckDB ms',
      'ClickHouse ms',
      'DuckDB ÷ ours (target)',
      'ClickHouse ÷ ours (target)',
    ],
    rows: outcomes.map(({ label, ms, targets }) => [
      label,
      figure(ms.Slicebase[0]),
      ...PEERS.map((peer) => figure(ms[peer][0])),
      ...PEERS.map((peer) => ratio(ms[peer][0] / ms.Slicebase[0], targets[peer])),
    ]),
  };
}

export function charted(section: Section, outcomes: readonly Outcome[]): Section {
  const bars = outcomes.map(({ label, ms }) => ({
    label,
    ratios: Object.fromEntries(PEERS.map((peer) => [peer, ms[peer][0] / ms.Slicebase[0]])),
  }));
  return { ...section, bars };
}

export function twoThreads(id: string, outcomes: readonly Outcome[]): Section {
  return {
    id,
    header: [
      'Work',
      'Slicebase ms',
      'Gain over one thread (target)',
      "DuckDB's gain",
      "ClickHouse's gain",
      'DuckDB ÷ ours',
      'ClickHouse ÷ ours',
    ],
    rows: outcomes.map(({ label, ms }) => [
      label,
      figure(ms.Slicebase[1]),
      ratio(ms.Slicebase[0] / ms.Slicebase[1], 1.7),
      ...PEERS.map((peer) => ratio(ms[peer][0] / ms[peer][1])),
      ...PEERS.map((peer) => ratio(ms[peer][1] / ms.Slicebase[1])),
    ]),
  };
}

export function memoryLimit(id: string, outcomes: readonly Outcome[], bytesPerMs: number): Section {
  return {
    id,
    header: ['Work', 'Slices read, MB', `At ${figure(bytesPerMs / 1e6)} GB/s, ms`, 'Slicebase ms', 'Ours ÷ limit'],
    rows: outcomes.map(({ label, ms, sliceBytes }) => [
      label,
      figure(sliceBytes / 1e6),
      figure(sliceBytes / bytesPerMs),
      figure(ms.Slicebase[0]),
      ratio(ms.Slicebase[0] / (sliceBytes / bytesPerMs)),
    ]),
  };
}
