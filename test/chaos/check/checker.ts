import { SqlState } from '../../../packages/core/index.ts';
import { Chain } from './chain.ts';
import { describe, type Failure, type Fault, type History, type Register, type Violation } from './history.ts';

/** How long after a fault ends its effects may still fail a call: an election, a back-off, a dead connection. */
const AFTERMATH_MS = 30_000;

const anyFault = (): boolean => true;

/** The errors that a client may meet, and the faults that explain each. Damage to `r - 1` copies explains none. */
const EXCUSES = new Map<string, (fault: Fault) => boolean>([
  [SqlState.connectionFailure, anyFault],
  [SqlState.outcomeUnknown, anyFault],
  [SqlState.insufficientResources, anyFault],
  [SqlState.shuttingDown, anyFault],
  [SqlState.cannotConnectNow, anyFault],
  [SqlState.diskFull, ({ kind }) => kind === 'full disk'],
  [SqlState.ioError, ({ kind }) => kind === 'failed fsync'],
]);

/** Every way in which the history breaks a guarantee, earliest first. It may be of a run that is still going. */
export function check(history: History): Violation[] {
  const all = [...history.incidents, ...wrongReads(history), ...wrongCounts(history), ...unexcusedFailures(history)];
  return all.sort((a, b) => a.atMs - b.atMs);
}

function* wrongReads({ registers, reads }: History): Iterable<Violation> {
  const chains = new Map<Register<unknown>, Chain>(registers.map((register) => [register, new Chain(register)]));
  // In the order of their ends, so that each read is held to what those before it saw.
  for (const read of reads.toSorted((a, b) => a.endMs - b.endMs)) {
    let [fromMs, untilMs] = [read.startMs, read.endMs];
    for (const sighting of read.sightings) {
      const chain = chains.get(sighting.register) as Chain;
      const window = chain.windowOf(read, sighting);
      if (window) {
        chain.witness(window.index, read.endMs);
        [fromMs, untilMs] = [Math.max(fromMs, window.fromMs), Math.min(untilMs, window.untilMs)];
      } else {
        yield { atMs: read.endMs, message: chain.diagnose(read, sighting) };
      }
    }
    if (fromMs <= untilMs) continue;
    yield { atMs: read.endMs, message: `no snapshot: ${describe(read)} saw states that never held together` };
  }
}

function* wrongCounts({ writes }: History): Iterable<Violation> {
  for (const write of writes) {
    const wrong = write.counts.find((count) => count !== write.expectedCount);
    if (wrong === undefined) continue;
    yield { atMs: write.endMs, message: `wrong count: ${describe(write)} gave ${wrong}, not ${write.expectedCount}` };
  }
}

function* unexcusedFailures({ failures, faults }: History): Iterable<Violation> {
  for (const failure of failures) {
    if (failure.code === SqlState.queryCanceled && failure.kind.startsWith('hurried')) continue;
    if (faults.some((fault) => excuses(fault, failure))) continue;
    const { code, message, endMs } = failure;
    const what = describe(failure);
    yield {
      atMs: endMs,
      message: code === 'hang' ? `hang: ${what} never ended` : `unexcused error: ${what} gave ${code}, ${message}`,
    };
  }
}

function excuses(fault: Fault, { code, startMs, endMs }: Failure): boolean {
  return fault.startMs <= endMs && fault.endMs + AFTERMATH_MS >= startMs && (EXCUSES.get(code)?.(fault) ?? false);
}
