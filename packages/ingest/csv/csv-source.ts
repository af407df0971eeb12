import { KiB, LIMITS, MiB } from '../../core/index.ts';
import { GridSource } from '../grid/grid-source.ts';
import { textOf } from '../input/decode.ts';
import { feed } from '../input/feed.ts';
import { headOf, type InputFile } from '../input/input-file.ts';
import { badFile } from '../messages.ts';
import type { ReadContext, Source } from '../source.ts';
import { CsvScanner, NONE } from './scanner.ts';
import { type Sniffed, sniff } from './sniff.ts';

/** A head of the first size is nearly always enough; one of the last holds any row that is allowed. */
const HEAD_BYTES = [512 * KiB, 8 * MiB, LIMITS.rowBytes + MiB];

export async function openCsv(file: InputFile, context: ReadContext): Promise<Source> {
  const { dialect, layout, hasRowNames } = await sniffHead(file, context);
  if (hasRowNames) {
    context.notices.add(
      `${file.name}: the header is one name short, so each row's first value was taken for its name, as R writes it.`,
    );
  }
  async function* records(width: number): AsyncIterable<CsvScanner> {
    const scanner = new CsvScanner(file.name, dialect);
    // Narrow rows are read in pieces that stay in cache; wide ones need more for a batch to be worth its columns.
    const sizeBytes = Math.min(Math.max(width * 4 * KiB, 512 * KiB), 8 * MiB);
    for await (const fraction of feed(
      textOf(file, context),
      () => sizeBytes,
      (bytes, isLast) => scanner.scan(bytes, isLast),
    )) {
      scanner.fraction = fraction;
      yield scanner;
    }
    if (scanner.suspectLine === undefined || context.options.quote !== undefined) return;
    context.notices.add(
      `${file.name} line ${scanner.suspectLine}: a quoted value takes in tabs and further lines. If those are rows, use --quote none.`,
    );
  }
  const delimiter = dialect.delimiter === NONE ? undefined : String.fromCharCode(dialect.delimiter);
  const blankRows = context.options.blankRows ?? 'skip';
  return new GridSource({ file, unit: 'line', delimiter, layout, blankRows, records }, context);
}

async function sniffHead(file: InputFile, context: ReadContext): Promise<Sniffed> {
  let sniffed: Sniffed | undefined;
  for (const sizeBytes of HEAD_BYTES) {
    const head = await headOf(textOf(file, context), sizeBytes);
    const isWhole = head.length < sizeBytes;
    sniffed = sniff({ name: file.name, bytes: head, isWhole }, context);
    if (isWhole || (sniffed && sniffed.layout.rows.length > 1)) break;
  }
  if (!sniffed) throw badFile(`${file.name} has no rows at its start: it is empty or blank.`);
  return sniffed;
}
