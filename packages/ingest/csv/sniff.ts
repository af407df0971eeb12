import { SlicebaseError } from '../../core/index.ts';
import { findLayout, type Layout, sampleSize } from '../grid/layout.ts';
import { badOption, shown } from '../messages.ts';
import type { ReadContext } from '../source.ts';
import { withRowNames } from './row-names.ts';
import { CsvScanner, type Dialect, NONE } from './scanner.ts';

/** In order of preference: text and numbers often hold commas, and seldom the others. */
const DELIMITERS = ['\t', ';', '|', ','];
const BACKSLASH = 92;
/** The header of R's `write.table`, by default. */
const SPACED_NAMES = /^"[^"\n]*"( "[^"\n]*")+[\r\n]/;

export interface Sniffed {
  readonly dialect: Dialect;
  readonly layout: Layout;
  /** Whether the header was given an empty first name, for a column of row names. */
  readonly hasRowNames: boolean;
}

interface Trial extends Sniffed {
  /** The share of the sample that forms a table. */
  readonly score: number;
  readonly faultCount: number;
}

/** The start of a file's text. */
export interface Head {
  readonly name: string;
  readonly bytes: Buffer;
  readonly isWhole: boolean;
}

/** Finds the dialect in which the head makes the best table. Undefined if it holds no whole row. */
export function sniff(head: Head, context: ReadContext): Sniffed | undefined {
  const { options, notices } = context;
  const hint = /^"?sep=([^\r\n])"?[\r\n]/i.exec(head.bytes.toString('latin1', 0, 9))?.[1];
  const skip = hint === undefined ? options.skip : `1,${options.skip ?? 1}`;
  const quote = byteOf('--quote', options.quote ?? '"', { none: NONE });
  const given =
    options.delimiter ?? hint ?? (SPACED_NAMES.test(head.bytes.toString('latin1', 0, 2 ** 16)) ? ' ' : undefined);
  const delimiters = (given === undefined ? DELIMITERS : [given]).map((text) =>
    byteOf('--delimiter', text, { tab: 9, '\\t': 9 }),
  );
  if (delimiters.includes(quote)) throw badOption('--quote must differ from the delimiter.');

  const attempt = (delimiter: number): Outcome =>
    tryEscapes(head, delimiter, quote, { ...context, options: { ...options, skip } });
  const outcomes = delimiters.map(attempt);
  const trials = outcomes.filter(isTrial);
  const [best, second] = trials
    .filter(({ layout }) => given !== undefined || layout.rows[0].texts.length > 1)
    .sort((a, b) => b.score - a.score || a.faultCount - b.faultCount);
  // A wrong delimiter may well meet an open quote. But with no good table in sight, that one was probably right.
  const error = outcomes.find((outcome) => outcome instanceof SlicebaseError);
  if (error && !(best?.score > 0.5)) throw error;
  if (second && second.score === best.score && second.faultCount === best.faultCount) {
    const [chosen, other] = [best, second].map(({ dialect }) => shown(String.fromCharCode(dialect.delimiter)));
    notices.add(
      `${head.name}: ${chosen} was taken for the delimiter, though ${other} fits too. --delimiter settles it.`,
    );
  }
  if (best) return best;

  if (trials.some(({ layout }) => layout.rows.some(({ texts }) => texts.length > 1))) {
    notices.add(
      `${head.name} was read as one column, since its first line has no delimiter. If that is a title, use --skip 1.`,
    );
  }
  const single = attempt(NONE);
  if (single instanceof SlicebaseError) throw single;
  return single;
}

function byteOf(flag: string, text: string, names: Readonly<Record<string, number>>): number {
  if (Object.hasOwn(names, text)) return names[text];
  if (/^[^\r\n\x80-\uffff]$/.test(text)) return text.charCodeAt(0);
  throw badOption(`${flag} takes one ASCII character, or ${Object.keys(names)[0]}, not "${text}".`);
}

type Outcome = Trial | SlicebaseError | undefined;

function isTrial(outcome: Outcome): outcome is Trial {
  return outcome !== undefined && 'score' in outcome;
}

/** Backslashes are escapes only if the file makes no sense otherwise: `"C:\"` is a whole cell. */
function tryEscapes(head: Head, delimiter: number, quote: number, context: ReadContext): Outcome {
  const isClean = (outcome: Outcome): boolean => isTrial(outcome) && outcome.faultCount === 0;
  const plain = tryDialect(head, { delimiter, quote, backslashes: false }, context);
  if (isClean(plain) || !head.bytes.includes(Buffer.of(BACKSLASH, quote))) return plain;
  const escaped = tryDialect(head, { delimiter, quote, backslashes: true }, context);
  return isClean(escaped) ? escaped : plain;
}

function tryDialect({ name, bytes, isWhole }: Head, dialect: Dialect, context: ReadContext): Outcome {
  const scanner = new CsvScanner(name, dialect);
  try {
    scanner.scan(bytes, isWhole, sampleSize(context));
  } catch (error) {
    if (error instanceof SlicebaseError) return error;
    throw error;
  }
  const found = findLayout(scanner, context, false);
  if (!found) return undefined;
  const named = context.options.header === false ? undefined : withRowNames(found, scanner, dialect);
  const layout = named ?? found;
  const { rows, titles } = layout;
  const [first] = rows;
  const fitting = rows.filter(
    ({ texts, usedWidth, record }) =>
      (texts.length === first.texts.length || usedWidth === first.usedWidth) && !scanner.faults.has(record),
  );
  // A title counts against a dialect, but far less than a row that does not fit.
  return {
    dialect,
    layout,
    hasRowNames: named !== undefined,
    score: fitting.length / (rows.length + titles.length / 8),
    faultCount: scanner.faults.size,
  };
}
