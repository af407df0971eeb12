import {
  asError,
  type Batch,
  batchBytes,
  type Field,
  MiB,
  type QueryEvent,
  sliceBatch,
} from '../../../packages/core/index.ts';
import { harmless } from '../harmless.ts';
import { OutputClosed, print } from '../output.ts';
import { CsvFormat } from './csv-format.ts';
import type { Format, FormatName, Outcome } from './format.ts';
import { JsonFormat } from './json-format.ts';
import { TableFormat } from './table-format.ts';

/** A result smaller than this is printed only once it is whole: all of it or none, and timed without the printing. */
const HELD_BYTES = 4 * MiB;
/** Rows are turned into text about this much at a time. */
const STEP_BYTES = MiB / 16;

function formatNamed(name: FormatName): Format {
  if (name === 'table') return new TableFormat();
  return name === 'json' ? new JsonFormat() : new CsvFormat(name === 'spreadsheet');
}

/** Prints one result after another to standard output, and their notices to standard error. */
export class ResultPrinter {
  readonly #format: Format;
  #fields: readonly Field[] | null = null;
  #held: Batch[] = [];
  #started = false;

  constructor(name: FormatName) {
    this.#format = formatNamed(name);
  }

  /** Returns how long the result took to arrive. A failure is noted in the output where the format has a way to. */
  async print(events: AsyncIterable<QueryEvent>, signal: AbortSignal): Promise<number> {
    this.#fields = null;
    this.#held = [];
    this.#started = false;
    try {
      const outcome = await this.#receive(events, signal);
      await this.#flush(signal);
      await print(this.#started ? this.#format.end(outcome) : this.#format.acknowledge(outcome));
      return outcome.elapsedMs;
    } catch (thrown) {
      if (!(thrown instanceof OutputClosed)) await this.printFailure(thrown, this.#started);
      throw thrown;
    }
  }

  async printFailure(thrown: unknown, started = false): Promise<void> {
    await print(this.#format.fail(asError(thrown), started));
  }

  async #receive(events: AsyncIterable<QueryEvent>, signal: AbortSignal): Promise<Outcome> {
    const startMs = performance.now();
    let outcome: Outcome = { command: '', rowCount: 0, elapsedMs: 0 };
    let sizeBytes = 0;
    for await (const event of events) {
      if (event.kind === 'columns') {
        this.#fields = event.fields;
      } else if (event.kind === 'rows') {
        this.#held.push(event.batch);
        sizeBytes += batchBytes(event.batch) + event.batch.rowCount;
        if (sizeBytes > HELD_BYTES) await this.#flush(signal);
      } else {
        outcome = { command: event.command, rowCount: event.rowCount, elapsedMs: performance.now() - startMs };
        for (const notice of event.notices ?? []) console.error(`notice: ${harmless(notice)}`);
      }
    }
    return outcome;
  }

  async #flush(signal: AbortSignal): Promise<void> {
    if (this.#fields === null) return;
    let text = this.#started ? '' : this.#format.start(this.#fields);
    this.#started = true;
    for (const batch of this.#held.splice(0)) {
      const step = Math.ceil((batch.rowCount * STEP_BYTES) / (batchBytes(batch) + batch.rowCount));
      for (let start = 0; start < batch.rowCount; start += step) {
        await print(text + this.#format.rows(sliceBatch(batch, start, start + step)));
        text = '';
        // A write to a terminal or a file never yields, and Ctrl-C is heard only between turns of the event loop.
        await new Promise(setImmediate);
        signal.throwIfAborted();
      }
    }
    await print(text);
  }
}
