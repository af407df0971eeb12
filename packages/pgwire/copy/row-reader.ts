import { KiB, LIMITS, MiB, SlicebaseError, SqlState } from '../../core/index.ts';
import type { CopyFormat } from '../../sql/index.ts';
import { utf8 } from '../body.ts';

export interface CopyRow {
  /** Where it starts, from 1. */
  readonly line: number;
  readonly cells: readonly string[];
  /** For each cell, whether it was quoted or escaped, and so is not the word for NULL that it may read as. */
  readonly marked: readonly boolean[];
}

const STEP_LENGTH = 256 * KiB;
const END_MARK = /^\\\.(\r\n|\n|\r|)/;
const CONTROLS: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

export function badCopy(line: number, fault: string): SlicebaseError {
  return new SlicebaseError(SqlState.badFileFormat, `COPY line ${line}: ${fault}`);
}

/** Escapes in octal or hexadecimal are bytes, which make characters together. */
function unescaped(text: string): string {
  return text.replace(/(?:\\[0-7]{1,3}|\\x[\da-fA-F]{1,2})+|\\(.)/gs, (run, letter: string | undefined) => {
    if (letter !== undefined) return CONTROLS[letter] ?? letter;
    const codes = run.split('\\').slice(1);
    return utf8(Buffer.from(codes.map((code) => (code[0] === 'x' ? Number(`0${code}`) : Number(`0o${code}`)))));
  });
}

/** Cuts text into rows exactly as PostgreSQL's COPY does. Unlike `slicebase load`, it guesses and forgives nothing. */
export class RowReader {
  #text = '';
  #at = 0;
  #line = 1;
  /** The first row's, which every other must share. */
  #lineEnd: string | undefined;
  #dueLength = STEP_LENGTH;

  constructor(private readonly format: CopyFormat) {}

  /** The whole rows so far, a batch's worth at a time, however much or little text a client sends at once. */
  *add(text: string, isLast: boolean): Generator<CopyRow[]> {
    this.#text += text;
    if (!isLast && this.#text.length < this.#dueLength) return;
    for (let rows = this.#step(isLast); rows.length > 0; rows = this.#step(isLast)) yield rows;
    this.#text = this.#text.slice(this.#at);
    this.#at = 0;
    // Doubling keeps a long row from being scanned again and again.
    this.#dueLength = Math.min(Math.max(STEP_LENGTH, 2 * this.#text.length), LIMITS.rowBytes + 1);
    if (this.#text.length <= LIMITS.rowBytes) return;
    const message = `COPY line ${this.#line}: the row is larger than the limit of ${LIMITS.rowBytes / MiB} MiB`;
    throw new SlicebaseError(SqlState.programLimitExceeded, message);
  }

  #step(isLast: boolean): CopyRow[] {
    const rows: CopyRow[] = [];
    for (const end = this.#at + STEP_LENGTH; this.#at < end; ) {
      const row = this.#next(isLast);
      if (!row) break;
      rows.push(row);
    }
    return rows;
  }

  /** Null at the end, or where the row may go on in text that has yet to come. */
  #next(isLast: boolean): CopyRow | null {
    const text = this.#text;
    if (this.#at === text.length || this.#isAtEndMark()) return null;
    const [cells, marked]: [string[], boolean[]] = [[], []];
    let end = this.#at - 1;
    do {
      const start = end + 1;
      end = this.#endOfCell(start);
      if (end === Infinity && isLast) throw badCopy(this.#line, 'a quote opens here and never closes');
      // The last character may be half of an escape, or of a line end.
      if (end >= text.length - 1 && !isLast) return null;
      const written = text.slice(start, end);
      const isMarked =
        written !== this.format.nullText && written.includes(this.format.isCsv ? this.format.quote : '\\');
      cells.push(isMarked ? this.#decoded(written) : written);
      marked.push(isMarked);
      if (cells.length > LIMITS.tableColumns)
        throw badCopy(this.#line, 'there are more values than any table has columns');
    } while (text[end] === this.format.delimiter);
    const line = this.#line;
    for (let at = this.#at; at < end; at++) if (text[at] === '\n') this.#line++;
    this.#at = end + this.#lineEndAt(end).length;
    this.#line++;
    return { line, cells, marked };
  }

  /** psql ends the rows of a script with `\.`. In CSV that is a value, unless nothing follows it. */
  #isAtEndMark(): boolean {
    const rest = this.#text.slice(this.#at, this.#at + 5);
    const mark = rest[0] === '\\' ? END_MARK.exec(rest)?.[0] : undefined;
    if (mark === undefined || mark === rest || this.format.isCsv) return mark === rest;
    throw badCopy(this.#line, 'more follows the end-of-copy marker');
  }

  /** Infinity inside a quote that has not closed. */
  #endOfCell(start: number): number {
    const text = this.#text;
    const { isCsv, delimiter, quote, escape: escaper } = this.format;
    let isQuoted = false;
    for (let at = start; at < text.length; at++) {
      const letter = text[at];
      if (isQuoted) {
        if (letter === escaper && (text[at + 1] === quote || text[at + 1] === escaper)) at++;
        else isQuoted = letter !== quote;
      } else if (letter === delimiter || letter === '\n' || letter === '\r') return at;
      else if (isCsv) isQuoted = letter === quote;
      else if (letter === '\\') at++;
    }
    return isQuoted ? Infinity : text.length;
  }

  #decoded(written: string): string {
    const { isCsv, quote, escape: escaper } = this.format;
    if (!isCsv) return unescaped(written);
    let [cell, start, isQuoted] = ['', 0, false];
    for (let at = 0; at < written.length; at++) {
      const isEscape =
        isQuoted && written[at] === escaper && (written[at + 1] === quote || written[at + 1] === escaper);
      if (!isEscape && written[at] !== quote) continue;
      cell += written.slice(start, at);
      start = at + 1;
      if (isEscape) at++;
      else isQuoted = !isQuoted;
    }
    return cell + written.slice(start);
  }

  #lineEndAt(end: number): string {
    const found = this.#text.startsWith('\r\n', end) ? '\r\n' : this.#text.charAt(end);
    this.#lineEnd ??= found;
    if (found === this.#lineEnd || found === '') return found;
    const advice = this.format.isCsv ? 'quote the value' : 'write it as \\r or \\n';
    throw badCopy(this.#line, `a line end is unlike the first line's; if it is part of a value, ${advice}`);
  }
}
