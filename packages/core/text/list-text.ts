import { DOUBLE } from '../data/types.ts';
import { SlicebaseError, SqlState } from '../errors.ts';
import { LIMITS } from '../limits.ts';
import { formatFloat, parseFloatText } from './float-text.ts';
import { invalidText } from './invalid-text.ts';

const NEEDS_QUOTES = /^$|^null$|[{},"\\ \t\n\r\v\f]/i;
const SPACES = ' \t\n\r\v\f';

export function formatTextArray(elements: readonly string[]): string {
  const written = elements.map((text) => (NEEDS_QUOTES.test(text) ? `"${text.replace(/["\\]/g, '\\$&')}"` : text));
  return `{${written.join(',')}}`;
}

/** Reads a one-dimensional array literal such as `{a,"b c",NULL}`. */
export function parseTextArray(text: string): (string | null)[] {
  const malformed = (): SlicebaseError => invalidText('array', text, 'write it as in {a,b,"c d"}');
  const trimmed = text.trim();
  if (!trimmed.startsWith('{') || !trimmed.endsWith('}')) throw malformed();
  const body = trimmed.slice(1, -1);
  const elements: (string | null)[] = [];
  if (body.trim() === '') return elements;
  let at = 0;
  const skipSpaces = (): void => {
    while (at < body.length && SPACES.includes(body[at])) at++;
  };
  do {
    skipSpaces();
    const isQuoted = body[at] === '"';
    if (isQuoted) at++;
    const start = at;
    let element = '';
    let keptLength = 0;
    for (; at < body.length && body[at] !== (isQuoted ? '"' : ','); at++) {
      const isEscaped = body[at] === '\\';
      if (isEscaped ? ++at === body.length : !isQuoted && '{}"'.includes(body[at])) throw malformed();
      element += body[at];
      if (isQuoted || isEscaped || !SPACES.includes(body[at])) keptLength = element.length;
    }
    if (isQuoted ? body[at++] !== '"' : keptLength === 0) throw malformed();
    const isNull = !isQuoted && keptLength === 4 && body.slice(start, start + 4).toUpperCase() === 'NULL';
    elements.push(isNull ? null : element.slice(0, keptLength));
    skipSpaces();
  } while (body[at++] === ',');
  if (at <= body.length) throw malformed();
  return elements;
}

export function formatVector(vector: Float32Array): string {
  return `[${Array.from(vector, (value) => formatFloat(value, true)).join(',')}]`;
}

/** Checks numbers that are to be a vector. `dimensions` of 0 takes any length. */
export function vectorOf(values: ArrayLike<number>, dimensions: number): Float32Array {
  const refuse = (message: string): SlicebaseError => new SlicebaseError(SqlState.dataException, message);
  if (dimensions > 0 && values.length !== dimensions) {
    throw refuse(`expected ${dimensions} dimensions, not ${values.length}`);
  }
  if (values.length === 0) throw refuse('a vector must have at least 1 dimension');
  if (values.length > LIMITS.vectorDimensions) {
    throw new SlicebaseError(
      SqlState.programLimitExceeded,
      `a vector may have at most ${LIMITS.vectorDimensions} dimensions, not ${values.length}`,
    );
  }
  const vector = Float32Array.from(values);
  const bad = vector.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw refuse(`a vector holds finite 32-bit floats, but dimension ${bad + 1} is ${values[bad]}`);
  return vector;
}

export function parseVector(text: string, dimensions: number): Float32Array {
  const trimmed = text.trim();
  if (!trimmed.startsWith('[') || !trimmed.endsWith(']')) throw invalidText('vector', text, 'write it as in [1,2,3]');
  const body = trimmed.slice(1, -1);
  const values = body.trim() === '' ? [] : body.split(',').map((part) => parseFloatText(DOUBLE, part));
  return vectorOf(values, dimensions);
}
