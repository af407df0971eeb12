import type { Command } from '../command.ts';
import { DATABASE_FLAGS, type DatabaseFlags } from '../database-flags.ts';
import { FORMAT_FLAG, type FormatName } from '../format/format.ts';

export interface SqlFlags extends DatabaseFlags {
  readonly file?: string;
  readonly format: FormatName;
  readonly keepGoing?: boolean;
  readonly submit?: boolean;
}

export const sql: Command<SqlFlags> = {
  usage: 'sql [text]',
  summary: 'Run SQL, or open a shell',
  details:
    'Statements run in order on one connection, and each is its own transaction. With no text and no file, they are ' +
    'read from standard input; at a terminal, that is a shell.',
  flags: [
    { spelling: '-f, --file <path>', help: 'read the statements from a file; - is standard input' },
    FORMAT_FLAG,
    { spelling: '--keep-going', help: 'go on after a statement fails; the exit code is still 1' },
    { spelling: '--submit', help: 'run each query as a durable job, and print its id' },
    ...DATABASE_FLAGS,
  ],
  examples: [
    'slicebase sql "SELECT city, avg(price) FROM hotels GROUP BY city"',
    'slicebase sql -f report.sql --format csv > report.csv',
    'slicebase sql --server 127.0.0.1:7400',
  ],
  run: async (invocation) => (await import('../script/run-sql.ts')).runSql(invocation),
};
