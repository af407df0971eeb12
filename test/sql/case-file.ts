import type { SlicebaseError } from '../../packages/core/index.ts';
import type { Cell } from '../support/index.ts';

/**
 * A case file is blocks between blank lines. A block is a comment, or one of these words, a line break, and SQL:
 *
 * - `statement`: it must succeed;
 * - `query`, or `table` to have the column names too: below `----` are its rows, with `|` between cells;
 * - `error`: below `----` is what it fails with.
 */
export type Run = (sql: string) => Promise<{ readonly names: readonly string[]; readonly rows: readonly Cell[][] }>;

/** The file as it would be with what `run` answers below each `----`. */
export async function replay(
  file: string,
  run: Run,
  describeError: (error: SlicebaseError) => string,
): Promise<string> {
  const blocks: string[] = [];
  for (const block of file.trimEnd().split('\n\n')) {
    const [question] = block.split('\n----');
    const [word, ...lines] = question.split('\n');
    if (word.startsWith('#')) {
      blocks.push(block);
      continue;
    }
    const answer = await run(lines.join('\n')).then(
      ({ names, rows }) =>
        (word === 'table' ? [names, ...rows] : rows).map(
          (row) => row.map((cell) => cell ?? 'NULL').join('|') || '(empty)',
        ),
      (error: SlicebaseError) => [describeError(error)],
    );
    blocks.push(word === 'statement' && answer.length === 0 ? question : [question, '----', ...answer].join('\n'));
  }
  return `${blocks.join('\n\n')}\n`;
}
