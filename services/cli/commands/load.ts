import { LIMITS, parseColumnType } from '../../../packages/core/index.ts';
import type { Command } from '../command.ts';
import { DATABASE_FLAGS } from '../database-flags.ts';
import { commaList, wholeNumber } from '../flag-values.ts';
import type { LoadFlags } from '../load/run-load.ts';

export const load: Command<LoadFlags> = {
  usage: 'load <files...>',
  summary: 'Make a table from files, or append them to it',
  details:
    'Reads CSV, TSV, JSON, Parquet, Arrow and xlsx, gzipped or not; - is standard input. Loads all rows or none. ' +
    'Formats, delimiters, encodings and types are worked out from the content, and the flags overrule them.',
  flags: [
    { spelling: '--table <name>', help: 'the table to make, or to append to', required: true },
    { spelling: '--replace', help: 'replace the table if it exists' },
    {
      spelling: '--type <column=type>',
      help: "a column's type; may be repeated",
      parse: parseColumnType,
      repeatable: true,
    },
    { spelling: '--rejects <file>', help: 'write bad rows to this CSV file, and load the rest' },
    { spelling: '--delimiter <character>', help: 'what separates the values: one character, or tab' },
    { spelling: '--quote <character>', help: 'what encloses a value, if not a double quote: one character, or none' },
    { spelling: '--encoding <name>', help: 'such as windows-1252, shift_jis or utf-16le' },
    { spelling: '--date-format <order>', help: 'dmy, mdy or ymd, or a pattern such as DD/MM/YYYY' },
    { spelling: '--decimal <mark>', help: 'the decimal mark', choices: ['point', 'comma'] },
    { spelling: '--header <yes|no>', help: "whether the first row holds the columns' names", choices: ['yes', 'no'] },
    { spelling: '--skip <lines>', help: 'lines to leave out of each file, such as 1-3,40' },
    { spelling: '--null <text>', help: 'a spelling of NULL, in text columns too; may be repeated', repeatable: true },
    { spelling: '--keep-spaces', help: 'keep the spaces around unquoted text' },
    {
      spelling: '--blank-rows <skip|keep>',
      help: 'whether a row of CSV with no values is a row of NULLs',
      choices: ['skip', 'keep'],
    },
    { spelling: '--sheet <name>', help: "a workbook's sheet, by name or number" },
    { spelling: '--sort-by <columns>', help: 'store a new table in this order', parse: commaList },
    { spelling: '--partition-by <columns>', help: "keep these columns' values in separate segments", parse: commaList },
    { spelling: '--segment-rows <n>', help: 'the most rows in a segment', parse: wholeNumber(1, LIMITS.segmentRows) },
    {
      spelling: '--columns-per-group <n>',
      help: 'spread the columns over nodes, so many to a group',
      parse: wholeNumber(0),
    },
    ...DATABASE_FLAGS,
  ],
  examples: [
    'slicebase load sales.csv --table sales',
    'slicebase load 2026-*.parquet --table flights --replace --sort-by date',
    'slicebase load export.csv --table orders --date-format dmy --type zip=text --rejects bad.csv',
  ],
  run: async (invocation) => (await import('../load/run-load.ts')).runLoad(invocation),
};
