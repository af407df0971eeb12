import { MiB, SlicebaseError, SqlState } from '../../core/index.ts';

/** How much of an upload is kept so that it can be sent to another head. */
const REPLAY_BYTES = 32 * MiB;

function sizeOf(value: unknown): number {
  if (typeof value === 'string') return 16 + value.length;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== 'object' || value === null) return 8;
  return Object.values(value).reduce<number>((total, part) => total + sizeOf(part), 32);
}

/** Lets a stream that can be read only once be read again from its start, for as long as little has been read. */
export class Replay<Message> implements AsyncIterable<Message> {
  readonly #source: AsyncIterator<Message>;
  /** Promises, because a failed attempt may still be waiting on the source when the next one begins. */
  #kept: Promise<IteratorResult<Message>>[] | null = [];
  #keptBytes = 0;
  #readerCount = 0;
  /** Set when the source itself threw, which no other head can cure. */
  failure: { readonly thrown: unknown } | undefined;

  constructor(source: AsyncIterable<Message>) {
    this.#source = source[Symbol.asyncIterator]();
  }

  get repeatable(): boolean {
    return this.#kept !== null && this.failure === undefined;
  }

  /** Only the newest reader may go on, so that no message is lost to an older one. */
  async *[Symbol.asyncIterator](): AsyncIterator<Message> {
    const reader = ++this.#readerCount;
    const earlier = [...(this.#kept ?? this.#tooLate())];
    for (;;) {
      if (reader !== this.#readerCount) this.#tooLate();
      const next = await (earlier.shift() ?? this.#pull());
      if (next.done) return;
      yield next.value;
    }
  }

  /** Does not wait, since the source may be blocked on its own input. */
  close(): void {
    this.#source.return?.().catch(() => {});
  }

  #pull(): Promise<IteratorResult<Message>> {
    const next = this.#source.next().then(
      (result) => {
        if (this.#kept !== null) this.#keptBytes += sizeOf(result.value);
        if (this.#keptBytes > REPLAY_BYTES) this.#kept = null;
        return result;
      },
      (thrown: unknown) => {
        this.failure = { thrown };
        throw thrown;
      },
    );
    this.#kept?.push(next);
    return next;
  }

  #tooLate(): never {
    throw new SlicebaseError(SqlState.connectionFailure, 'the upload was cut too far along to be sent again');
  }
}
