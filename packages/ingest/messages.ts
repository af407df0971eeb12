import { asError, MiB, SlicebaseError, SqlState } from '../core/index.ts';

const SHOWN_CHARACTERS = 60;

/** A value as messages show it: short, and with no control character that a terminal would obey. */
export function shown(text: string): string {
  const short = text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
  return JSON.stringify(short).replace(/[\x7f-\x9f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** The flag that gives a column a type, quoted if a shell would need it. */
export function typeFlag(column: string, type: string): string {
  const argument = `${column}=${type}`;
  return `--type ${/^[\p{L}\p{N}_.=-]+$/u.test(argument) ? argument : `'${shown(argument).slice(1, -1)}'`}`;
}

export function badFile(message: string): SlicebaseError {
  return new SlicebaseError(SqlState.badFileFormat, message);
}

export function badOption(message: string): SlicebaseError {
  return new SlicebaseError(SqlState.invalidParameterValue, message);
}

export function tooLarge(place: string, what: string, limitBytes: number, advice = ''): SlicebaseError {
  const message = `${place}: ${what} is larger than the limit of ${limitBytes / MiB} MiB. ${advice}`;
  return new SlicebaseError(SqlState.programLimitExceeded, message.trimEnd());
}

export function tooManyColumns(place: string, limit: number): SlicebaseError {
  return new SlicebaseError(SqlState.tooManyColumns, `${place}: there are more columns than the limit of ${limit}.`);
}

/** Blames the file for whatever a decoding library throws, unless it is our own error or the system's. */
export function damaged(file: string, format: string, thrown: unknown): SlicebaseError {
  const error = asError(thrown);
  if (error.code !== SqlState.internalError) return error;
  return badFile(`${file} cannot be read as ${format}; it may be damaged or cut short (${error.message}).`);
}
