import { asError, type NodeAddress, type SlicebaseError } from '../../core/index.ts';
import type { Environment } from '../seams.ts';

export interface Tally<T> {
  readonly answers: readonly T[];
  readonly failures: readonly SlicebaseError[];
}

/**
 * Asks nodes, in order, until `needed` have answered or none is left. It starts with one to spare, and asks more as
 * they fail or keep it waiting. Never rejects.
 */
export function askEnough<T>(
  { clock, tuning }: Environment,
  nodes: readonly NodeAddress[],
  needed: number,
  ask: (node: NodeAddress) => Promise<T>,
): Promise<Tally<T>> {
  return new Promise((resolve) => {
    const answers: T[] = [];
    const failures: SlicebaseError[] = [];
    let askedCount = 0;
    let isOver = false;
    let cancelHedge = (): void => undefined;
    const settle = (): void => {
      isOver ||= answers.length >= needed || answers.length + failures.length === nodes.length;
      if (!isOver) return;
      cancelHedge();
      resolve({ answers: [...answers], failures: [...failures] });
    };
    const onAnswer = (answer: T): void => {
      answers.push(answer);
      settle();
    };
    const onFailure = (error: unknown): void => {
      failures.push(asError(error));
      if (!isOver) askMore(1);
      settle();
    };
    const askMore = (count: number): void => {
      const more = nodes.slice(askedCount, askedCount + count);
      askedCount += more.length;
      for (const node of more) ask(node).then(onAnswer, onFailure);
    };
    const hedge = (count: number): void => {
      askMore(count);
      if (askedCount < nodes.length) cancelHedge = clock.after(tuning.heartbeatMs, () => hedge(askedCount));
    };
    hedge(needed + 1);
    settle();
  });
}

/** The first few failures, for the end of a message. */
export function describeFailures(failures: readonly SlicebaseError[]): string {
  const messages = failures.slice(0, 3).map(({ message }) => message);
  return messages.length === 0 ? '' : ` (${messages.join('; ')}${failures.length > 3 ? '; and more' : ''})`;
}
