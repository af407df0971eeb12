import { Dice } from '../../simulation/dice.ts';
import type { TestProcess } from '../../support/test-process.ts';
import type { Stage } from '../stage/stage.ts';
import { DESTRUCTIVE_FAULTS } from './destruction.ts';
import { MEMBERSHIP_FAULTS } from './membership.ts';
import { PROCESS_FAULTS } from './processes.ts';
import { type Injection, Scene } from './scene.ts';
import { SURROUNDING_FAULTS } from './surroundings.ts';

/** A lane's faults come one at a time, and overlap those of the other lanes. The rests let some calls through. */
const LANES: readonly { readonly faults: readonly Injection[]; readonly longestRestMs: number }[] = [
  { faults: PROCESS_FAULTS, longestRestMs: 8000 },
  { faults: SURROUNDING_FAULTS, longestRestMs: 12_000 },
  { faults: DESTRUCTIVE_FAULTS, longestRestMs: 6000 },
  { faults: MEMBERSHIP_FAULTS, longestRestMs: 40_000 },
];

/** Injects faults until `signal` aborts, and returns once all are undone. The dice fix each lane's order of faults. */
export async function runSchedule(stage: Stage, dice: Dice, signal: AbortSignal): Promise<void> {
  const taken = new Set<TestProcess>();
  const fork = (from: Dice): Dice => new Dice(from.between(0, 2 ** 30));
  const lanes = LANES.map(async ({ faults, longestRestMs }) => {
    const own = fork(dice);
    for (let deck: Injection[] = []; ; ) {
      // Dealt like cards, so that a long run meets every kind.
      if (deck.length === 0) deck = [...faults];
      const [inject] = deck.splice(own.between(0, deck.length - 1), 1);
      const scene = new Scene(stage, fork(own), signal, taken);
      await scene.wait(1000, longestRestMs);
      if (signal.aborted) return;
      await inject(scene).catch((error: Error) => stage.history.report(`fault not undone: ${error.message}`));
    }
  });
  await Promise.all(lanes);
}
