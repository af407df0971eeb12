import { dateOrderOf } from './cells/moment-reader.ts';
import { skippedLines } from './grid/skipped-lines.ts';
import { badOption, shown } from './messages.ts';
import type { ReadOptions } from './options.ts';
import type { Format, Source } from './source.ts';

const CHOICES = { decimal: ['point', 'comma'], blankRows: ['skip', 'keep'], header: [true, false] } as const;

/** The options that only some formats heed, with their flags. */
const HEEDED_BY: readonly (readonly [keyof ReadOptions, string, readonly Format[]])[] = [
  ['delimiter', '--delimiter', ['CSV']],
  ['quote', '--quote', ['CSV']],
  ['blankRows', '--blank-rows', ['CSV']],
  ['encoding', '--encoding', ['CSV', 'JSON']],
  ['header', '--header', ['CSV', 'xlsx']],
  ['keepSpaces', '--keep-spaces', ['CSV', 'xlsx']],
  ['skip', '--skip', ['CSV', 'JSON', 'xlsx']],
  ['nulls', '--null', ['CSV', 'JSON', 'xlsx']],
  ['sheet', '--sheet', ['xlsx']],
];

/** Before the first pass, which may be long. */
export function checkOptions(options: ReadOptions): void {
  if (options.dateFormat !== undefined) dateOrderOf(options.dateFormat);
  skippedLines(options.skip);
  for (const [name, choices] of Object.entries<readonly unknown[]>(CHOICES)) {
    const value = options[name as keyof typeof CHOICES];
    if (value !== undefined && !choices.includes(value)) {
      throw badOption(`${name} takes ${choices.join(' or ')}, not ${shown(String(value))}.`);
    }
  }
}

/** An option that none of the files would heed shows that they are not what the user takes them for. */
export function checkHeeded({ keepSpaces, nulls, ...rest }: ReadOptions, sources: readonly Source[]): void {
  const given: ReadOptions = { ...rest, keepSpaces: keepSpaces || undefined, nulls: nulls?.length ? nulls : undefined };
  for (const [name, flag, formats] of HEEDED_BY) {
    if (given[name] === undefined || sources.some(({ format }) => formats.includes(format))) continue;
    const [{ file, format }] = sources;
    throw badOption(`${flag} applies only to ${formats.join(' or ')}, and ${file.name} is ${format}.`);
  }
}
