/** A range query, such as `[2,3]&[4,6]`, is an AND of ORs over ranges of bit-vector ids. `[7]` is `[7,7]`. */
import { LIMITS, SlicebaseError, SqlState } from '../core/index.ts';

/** Both ends included. */
export interface IdRange {
  readonly first: number;
  readonly last: number;
}

const TOKEN = /\s*(\d+|\S|$)/uy;

class Tokens {
  private token = '';
  private end = 0;

  constructor(private readonly text: string) {
    this.advance();
  }

  accept(wanted: string): boolean {
    if (this.token !== wanted) return false;
    this.advance();
    return true;
  }

  expect(wanted: string, description: string): void {
    if (!this.accept(wanted)) throw this.error(`expected ${description}`);
  }

  id(least: number): number {
    const id = /^\d/.test(this.token) ? Number(this.token) : Number.NaN;
    if (!Number.isSafeInteger(id)) throw this.error('expected an id, which is a whole number below 2^53');
    if (id < least) throw this.error(`the range starts at ${least} and cannot end at ${id}`);
    this.advance();
    return id;
  }

  private advance(): void {
    TOKEN.lastIndex = this.end;
    this.token = TOKEN.exec(this.text)?.[1] ?? '';
    this.end = TOKEN.lastIndex;
  }

  private error(reason: string): SlicebaseError {
    const position = this.end - this.token.length + 1;
    return new SlicebaseError(
      SqlState.syntaxError,
      `range query, character ${position}: ${reason}. A query looks like [2,3]&[4,6]`,
      { position },
    );
  }
}

function tooLarge(what: string): SlicebaseError {
  return new SlicebaseError(SqlState.programLimitExceeded, `a range query may have at most ${what}`);
}

export function parseRangeQuery(text: string): IdRange[] {
  if (text.length > LIMITS.statementBytes) throw tooLarge(`${LIMITS.statementBytes} bytes`);
  const tokens = new Tokens(text);
  const ranges: IdRange[] = [];
  do {
    if (ranges.length === LIMITS.bitmapRanges) throw tooLarge(`${LIMITS.bitmapRanges} ranges`);
    tokens.expect('[', '"["');
    const first = tokens.id(0);
    const last = tokens.accept(',') ? tokens.id(first) : first;
    tokens.expect(']', '"]"');
    ranges.push({ first, last });
  } while (tokens.accept('&'));
  tokens.expect('', '"&" or the end');
  return ranges;
}

function countBelow(sorted: Float64Array, id: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < id) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The stored ids that each OR reads, fewest first; an empty list, if there is one, settles the query. A range that
 * contains another cannot narrow the AND, and is dropped. The cost does not depend on how wide the ranges are.
 */
export function planRangeQuery(ranges: readonly IdRange[], storedIds: Float64Array): Float64Array[] {
  const spans = ranges
    .map(({ first, last }) => ({ start: countBelow(storedIds, first), end: countBelow(storedIds, last + 1) }))
    .sort((a, b) => a.end - b.end || b.start - a.start);
  const unions: Float64Array[] = [];
  let latestStart = -1;
  for (const { start, end } of spans) {
    if (start === end) return [new Float64Array(0)];
    if (start <= latestStart) continue;
    latestStart = start;
    unions.push(storedIds.subarray(start, end));
  }
  return unions.sort((a, b) => a.length - b.length);
}
