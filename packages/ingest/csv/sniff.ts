import { SlicebaseError } from '../../core/index.ts';
import { findLayout, type Layout, SAMPLE_RECORDS } from '../grid/layout.ts';
import { badFile, badOption, shown } from '../messages.ts';
import type { ReadContext } from '../source.ts';
import { CsvScanner, type Dialect, NONE } from './scanner.ts';

/** In order of preference: text and numbers often hold commas, and seldom the others. */
const DELIMITERS = ['\t', ';', '|', ','];

export interface Sniffed {
  readonly dialect: Dialect;
  readonly layout: Layout;
}

interface Trial extends Sniffed {
  /** The share of the sample that forms a table. */
  readonly score: number;
  readonly faultCount: number;
}

function byteOf(flag: string, text: string, names: Readonly<Record<string, number>>): number {
  if (Object.hasOwn(names, text)) return names[text];
  if (/^[^\r\n\x80-\uffff]$/.test(text)) return text.charCodeAt(0);
  throw badOption(`${flag} takes one ASCII character, or ${Object.keys(names)[0]}, not "${text}".`);
}

/** Finds the dialect in which the head of a file makes the best table. Undefined if the head holds no whole row. */
export function sniff(name: string, head: Buffer, isWhole: boolean, context: ReadContext): Sniffed | undefined {
  const { options, notices } = context;
  const quote = byteOf('--quote', options.quote ?? '"', { none: NONE });
  const hint = /^"?sep=([^\r\n])"?[\r\n]/i.exec(head.toString('latin1', 0, 9))?.[1];
  const given = options.delimiter ?? hint;
  const delimiters = (given === undefined ? DELIMITERS : [given]).map((text) =>
    byteOf('--delimiter', text, { tab: 9, '\\t': 9 }),
  );
  if (delimiters.includes(quote)) throw badOption('--quote must differ from the delimiter.');

  const errors: SlicebaseError[] = [];
  const attempt = (delimiter: number, backslashes: boolean): Trial | undefined => {
    try {
      return trial(name, head, isWhole, { delimiter, quote, backslashes }, hint !== undefined, context);
    } catch (error) {
      if (!(error instanceof SlicebaseError)) throw error;
      errors.push(error);
      return undefined;
    }
  };
  const tryDelimiter = (delimiter: number): Trial | undefined => {
    const plain = attempt(delimiter, false);
    if (plain?.faultCount === 0 || !head.includes(Buffer.of(92, quote))) return plain;
    const escaped = attempt(delimiter, true);
    return escaped?.faultCount === 0 ? escaped : plain;
  };
  const trials = delimiters.flatMap((delimiter) => tryDelimiter(delimiter) ?? []);
  const tables = trials.filter(({ layout }) => given !== undefined || layout.rows[0].texts.length > 1);
  const [best, second] = tables.sort((a, b) => b.score - a.score);
  if (errors.length > 0 && !(best?.score > 0.5)) throw errors[0];
  if (second && second.score === best.score) {
    const [chosen, other] = [best, second].map(({ dialect }) => shown(String.fromCharCode(dialect.delimiter)));
    notices.add(`${name}: ${chosen} was taken for the delimiter, though ${other} fits too. --delimiter settles it.`);
  }
  if (best || trials.length === 0) return best;

  if (trials.some(({ layout }) => layout.rows.some(({ texts }) => texts.length > 1))) {
    notices.add(
      `${name} was read as one column, since its first line has no delimiter. If that is a title, use --skip 1.`,
    );
  }
  const single = tryDelimiter(NONE);
  if (!single) throw errors[0] ?? badFile(`${name} is empty.`);
  return single;
}

function trial(
  name: string,
  head: Buffer,
  isWhole: boolean,
  dialect: Dialect,
  hinted: boolean,
  context: ReadContext,
): Trial | undefined {
  const scanner = new CsvScanner(name, dialect);
  const { skip } = context.options;
  scanner.scan(
    head,
    isWhole,
    SAMPLE_RECORDS + Math.max(0, ...(skip?.match(/\d+/g) ?? []).map(Number).filter((line) => line < 10_000)),
  );
  const options = hinted ? { ...context.options, skip: skip ? `1,${skip}` : '1' } : context.options;
  const layout = findLayout(scanner, { ...context, options }, false);
  if (!layout) return undefined;
  const { rows, titles } = layout;
  const width = rows[0].texts.length;
  const fits = ({ texts }: (typeof rows)[number]): boolean =>
    texts.length === width || texts.findLastIndex(Boolean) === rows[0].texts.findLastIndex(Boolean);
  const fitting = rows.filter((row) => fits(row) && !scanner.faults.has(row.record));
  return {
    dialect,
    layout,
    score: fitting.length / (rows.length + titles.length / 8),
    faultCount: scanner.faults.size,
  };
}
