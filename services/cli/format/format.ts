import type { Batch, Field, PlainError } from '../../../packages/core/index.ts';
import type { Flag } from '../command.ts';

export const FORMAT_NAMES = ['table', 'csv', 'spreadsheet', 'json'] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

export const FORMAT_FLAG: Flag = {
  spelling: '--format <name>',
  help: 'how to print results',
  choices: FORMAT_NAMES,
  default: 'table',
};

export interface Outcome {
  readonly command: string;
  readonly rowCount: number;
  readonly elapsedMs: number;
}

/** Each method returns text for standard output. A result is `start`, `rows` any number of times, then `end` or `fail`. */
export interface Format {
  start(fields: readonly Field[]): string;
  rows(batch: Batch): string;
  end(outcome: Outcome): string;
  /** For a statement that returns no rows. */
  acknowledge(outcome: Outcome): string;
  fail(error: PlainError, started: boolean): string;
}
