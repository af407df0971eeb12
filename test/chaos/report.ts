import { timeline } from './check/timeline.ts';
import type { Outcome } from './run-chaos.ts';

const SHOWN_VIOLATIONS = 10;
const LEAD_UP_MS = 5000;

/** For a run that failed: its faults, the calls that led up to the first violation, and its seed. */
export function describeFailure(seed: number, { history, violations }: Outcome): string {
  const lines = timeline(history, violations.slice(0, SHOWN_VIOLATIONS), LEAD_UP_MS);
  return [...lines, `Seed ${seed} failed with ${violations.length} violations, first ${violations[0].message}`].join(
    '\n',
  );
}
