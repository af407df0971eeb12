import { LIMITS, MiB, SlicebaseError, SqlState } from '../../../packages/core/index.ts';
import { splitStatements } from '../../../packages/sql/index.ts';

/** A statement, and where it stands in what the user wrote. */
export interface PlacedStatement {
  readonly text: string;
  /** Of its first word, from 1. */
  readonly line: number;
}

function countLines(text: string, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at++) if (text.charCodeAt(at) === 10) count++;
  return count;
}

/** Yields each statement as soon as its semicolon arrives, so a script may be any length, or come down a live pipe. */
export async function* statementsOf(chunks: AsyncIterable<string> | Iterable<string>): AsyncIterable<PlacedStatement> {
  let pending = '';
  let line = 1;
  function* take(atEnd: boolean): Iterable<PlacedStatement> {
    const { statements, complete } = splitStatements(pending);
    let taken = 0;
    for (const { text, offset } of atEnd || complete ? statements : statements.slice(0, -1)) {
      line += countLines(pending, taken, offset);
      yield { text, line };
      taken = offset + text.length;
      line += countLines(pending, offset, taken);
    }
    pending = pending.slice(taken);
  }
  for await (const chunk of chunks) {
    pending += chunk;
    if (chunk.includes(';')) yield* take(false);
    // With room to spare, so that a statement just past the limit is refused by itself and the script can go on.
    if (pending.length > 4 * LIMITS.statementBytes) {
      const message = `the statement after line ${line} is longer than the limit of ${LIMITS.statementBytes / MiB} MiB`;
      throw new SlicebaseError(SqlState.programLimitExceeded, message);
    }
  }
  yield* take(true);
}

/** Drops a byte-order mark, and refuses bytes that are not UTF-8 rather than store what they are not. */
export async function* decodeScript(bytes: AsyncIterable<Uint8Array>, name: string): AsyncIterable<string> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const decode = (chunk?: Uint8Array): string => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw new SlicebaseError(SqlState.characterNotInRepertoire, `${name} is not UTF-8; convert it, as with iconv`);
    }
  };
  for await (const chunk of bytes) yield decode(chunk);
  yield decode();
}
