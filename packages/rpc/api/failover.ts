import { setTimeout as sleep } from 'node:timers/promises';
import { asError, SlicebaseError, SqlState } from '../../core/index.ts';
import { abortError, NotConnected } from '../status.ts';

/** Another head, or the same one a little later, may do better. */
const PASSING: ReadonlySet<string> = new Set([
  SqlState.connectionFailure,
  SqlState.outcomeUnknown,
  SqlState.shuttingDown,
  SqlState.cannotConnectNow,
]);

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 500;

export interface Attempts {
  readonly signal?: AbortSignal;
  /** For a write: the id that makes it safe to repeat. */
  readonly requestId?: string;
  /** Asked after a failure: whether the server may have received enough of a write to commit it. */
  readonly couldCommit?: () => boolean;
  /** Asked after a failure. */
  readonly repeatable?: () => boolean;
}

/** One call's failures so far. */
interface History {
  count: number;
  firstAtMs: number;
  inDoubt: boolean;
  /** The most telling one: what a head said, rather than that another was down. */
  error?: SlicebaseError;
}

/** Takes calls to whichever head answers, staying with the last that did. */
export class Failover<Head> {
  #current = 0;
  /** Until a head has answered, the addresses are more likely wrong than failing over, so each is tried only once. */
  #everAnswered = false;
  #closed = false;

  constructor(
    private readonly heads: readonly Head[],
    private readonly patienceMs: number,
  ) {}

  async call<T>(attempt: (head: Head) => Promise<T>, attempts: Attempts): Promise<T> {
    const history: History = { count: 0, firstAtMs: 0, inDoubt: false };
    for (let index = this.#current; ; index = (index + 1) % this.heads.length) {
      try {
        const answer = await attempt(this.heads[index]);
        this.#current = index;
        this.#everAnswered = true;
        return answer;
      } catch (thrown) {
        await this.#recover(asError(thrown), history, attempts);
      }
    }
  }

  /** Repeats the call only until its first item, so that no item comes twice. */
  async *stream<T>(attempt: (head: Head) => AsyncIterable<T>, attempts: Attempts): AsyncIterable<T> {
    const [iterator, first] = await this.call(async (head) => {
      const opened = attempt(head)[Symbol.asyncIterator]();
      return [opened, await opened.next()] as const;
    }, attempts);
    try {
      for (let next = first; !next.done; next = await iterator.next()) yield next.value;
    } finally {
      await iterator.return?.();
    }
  }

  close(): void {
    this.#closed = true;
  }

  /** Returns when it is time for the next attempt, and throws if there is to be none. */
  async #recover(error: SlicebaseError, history: History, attempts: Attempts): Promise<void> {
    const { signal, requestId, couldCommit = () => true, repeatable = () => true } = attempts;
    const sent = !(error instanceof NotConnected);
    if (history.count++ === 0) history.firstAtMs = performance.now();
    if (sent || history.error === undefined) history.error = error;
    this.#everAnswered ||= sent;
    const lost = error.code === SqlState.connectionFailure || error.code === SqlState.outcomeUnknown;
    if (requestId !== undefined && sent && lost && couldCommit()) history.inDoubt = true;

    const rounds = history.count / this.heads.length;
    const roundEnded = Number.isInteger(rounds);
    const patient = this.#everAnswered && performance.now() - history.firstAtMs < this.patienceMs;
    if (!PASSING.has(error.code) || !repeatable() || this.#closed || (roundEnded && !patient)) {
      throw finalError(history.error, history.inDoubt ? requestId : undefined);
    }
    if (!roundEnded) return;
    const pauseMs = Math.min(FIRST_PAUSE_MS * 2 ** (rounds - 1), LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2);
    await sleep(pauseMs, undefined, { signal }).catch(() => {
      throw abortError(signal as AbortSignal);
    });
  }
}

/** A later attempt's failure says nothing of an earlier one whose answer was lost. */
function finalError(error: SlicebaseError, requestInDoubt: string | undefined): SlicebaseError {
  if (requestInDoubt === undefined || error.code === SqlState.outcomeUnknown) return error;
  const advice = `repeating it with request id ${requestInDoubt} is safe`;
  const message = `the write may or may not have committed; ${advice}: ${error.message}`;
  return new SlicebaseError(SqlState.outcomeUnknown, message, { cause: error });
}
