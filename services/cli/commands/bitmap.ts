import type { Command, CommandGroup } from '../command.ts';
import { DATABASE_FLAGS, type DatabaseFlags } from '../database-flags.ts';

export interface RowsFlags extends DatabaseFlags {
  readonly count?: boolean;
  readonly out?: string;
}

const ROWS_FLAGS = [
  { spelling: '--count', help: 'print how many rows there are, in place of the rows' },
  { spelling: '--out <file>', help: 'write portable Roaring to this file; - is standard output' },
  ...DATABASE_FLAGS,
];

const actions = () => import('../bit-vectors/run-bitmap.ts');

const put: Command<DatabaseFlags> = {
  usage: 'put <id> <file>',
  summary: 'Store or replace a bit-vector',
  details:
    'The file is portable Roaring, or row numbers below 2^32 as text, with spaces, commas or line ends between them. ' +
    '- is standard input.',
  flags: DATABASE_FLAGS,
  examples: ['slicebase bitmap put 3 rows.txt', 'seq 0 2 100 | slicebase bitmap put 4 -'],
  run: async (invocation) => (await actions()).runPut(invocation),
};

const get: Command<RowsFlags> = {
  usage: 'get <id>',
  summary: "Print a bit-vector's rows, one a line",
  flags: ROWS_FLAGS,
  examples: ['slicebase bitmap get 3', 'slicebase bitmap get 3 --out three.roaring'],
  run: async (invocation) => (await actions()).runGet(invocation),
};

const remove: Command<DatabaseFlags> = {
  usage: 'delete <ids...>',
  summary: 'Delete bit-vectors',
  flags: DATABASE_FLAGS,
  examples: ['slicebase bitmap delete 3 4'],
  run: async (invocation) => (await actions()).runDelete(invocation),
};

const query: Command<RowsFlags> = {
  usage: 'query <ranges>',
  summary: 'OR the bit-vectors in each range of ids, AND the ranges, and print the rows',
  details: 'A range includes both its ends. An id that has no bit-vector has no rows.',
  flags: ROWS_FLAGS,
  examples: ['slicebase bitmap query "[2,3]&[4,6]"', 'slicebase bitmap query "[0,999]" --count'],
  run: async (invocation) => (await actions()).runQuery(invocation),
};

export const bitmap: CommandGroup = {
  name: 'bitmap',
  summary: 'Store and query raw bit-vectors',
  commands: [put, get, remove, query],
};
