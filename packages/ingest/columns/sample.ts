import { shown } from '../messages.ts';

/** A value kept for a message, with where it stands. */
export interface Sample {
  /** Such as `sales.csv line 7`. */
  readonly place: string;
  readonly text: string;
  /** Of its file, which hints at the writer's conventions. */
  readonly delimiter: string | undefined;
}

/** Takes a sample of the current cell. It costs strings, so it is called only for the first of a kind. */
export type Sampler = () => Sample;

/** The start of a message about one value: `sales.csv line 7, column "qty": "2,750"`. */
export function about(column: string, { place, text }: Sample): string {
  return `${place}, column ${shown(column)}: ${shown(text)}`;
}
