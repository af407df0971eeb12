import { SlicebaseError, SqlState } from '../errors.ts';

const SHOWN_LENGTH = 80;

/** A user's text inside a message. A cell may be megabytes long. */
export function quoted(text: string): string {
  return `"${text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}…` : text}"`;
}

export function invalidText(
  type: string,
  text: string,
  advice?: string,
  code: string = SqlState.invalidTextRepresentation,
): SlicebaseError {
  return new SlicebaseError(
    code,
    `invalid input syntax for type ${type}: ${quoted(text)}${advice ? `; ${advice}` : ''}`,
  );
}
