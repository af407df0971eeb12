import { setTimeout as sleep } from 'node:timers/promises';
import type { Dice } from '../../simulation/dice.ts';
import type { TestProcess } from '../../support/test-process.ts';
import type { Service, Stage } from '../stage/stage.ts';

/** Injects a fault, and undoes it. It does nothing if other faults hold every process that it could strike. */
export type Injection = (scene: Scene) => Promise<unknown>;

export type Role = Service | 'leader';

/** What one fault works with. */
export class Scene {
  constructor(
    readonly stage: Stage,
    readonly dice: Dice,
    /** Aborts when the faults are to stop. */
    readonly signal: AbortSignal,
    /** Shared by all faults, so that no two stop and start one process. */
    private readonly taken: Set<TestProcess>,
  ) {}

  /** Waits for a random time, or until the faults stop. */
  async wait(leastMs: number, mostMs: number): Promise<void> {
    await sleep(this.dice.between(leastMs, mostMs), undefined, { signal: this.signal }).catch(() => undefined);
  }

  /** False if the time ran out first, or the faults stopped. */
  async until(isSo: () => boolean | Promise<boolean>, timeoutMs: number, pollMs = 100): Promise<boolean> {
    const deadlineMs = performance.now() + timeoutMs;
    while (!this.signal.aborted && performance.now() < deadlineMs) {
      if (await isSo()) return true;
      await sleep(pollMs);
    }
    return false;
  }

  async withVictim(role: Role, body: (victim: TestProcess) => Promise<unknown>): Promise<void> {
    const leader = role === 'leader' ? await this.stage.leader() : undefined;
    const all = leader ? [leader] : this.stage.processes(role === 'leader' ? 'head' : role);
    const victim: TestProcess | undefined = this.dice.pick(all.filter((process) => !this.taken.has(process)));
    if (!victim) return;
    this.taken.add(victim);
    try {
      await body(victim);
    } finally {
      this.taken.delete(victim);
    }
  }

  /** Takes a victim, and records the fault for as long as `body` lasts. */
  strike(kind: string, role: Role, body: (victim: TestProcess) => Promise<unknown>): Promise<void> {
    return this.withVictim(role, (victim) => this.stage.history.during(kind, victim.name, () => body(victim)));
  }
}
