import { createReadStream, statSync } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { asError, type Database, errorFrom, Session, SlicebaseError, SqlState } from '../../../packages/core/index.ts';
import { startEarly, TASK_THREAD_SCRIPT } from '../../../packages/threads/index.ts';
import { type Invocation, UsageError } from '../command.ts';
import type { SqlFlags } from '../commands/sql.ts';
import { withDatabase } from '../database-flags.ts';
import { ResultPrinter } from '../format/index.ts';
import { OutputClosed, print } from '../output.ts';
import { loadParserBriefly } from './brief-parser.ts';
import { errorReport } from './error-report.ts';
import { decodeScript, statementsOf } from './script.ts';

const JOB_POLL_MS = 20;

/** Opens nothing until it is read, but fails at once for a file that is not there. */
function scriptOf({ args, flags: { file }, signal }: Invocation<SqlFlags>): AsyncIterable<string> | Iterable<string> {
  if (args.length > 0) return args;
  if (file === undefined || file === '-') return decodeScript(addAbortSignal(signal, process.stdin), 'the input');
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory() ?? true) {
    throw new SlicebaseError(SqlState.undefinedFile, `there is no file ${file}`);
  }
  return decodeScript(
    { [Symbol.asyncIterator]: () => createReadStream(file, { signal })[Symbol.asyncIterator]() },
    file,
  );
}

/** In a data folder the job runs in this very process, which must therefore see it out. */
async function awaitJob(database: Database, id: string, signal: AbortSignal): Promise<void> {
  for (;;) {
    const { state, error } = await database.showJob(id, { signal });
    if (error) throw errorFrom(error);
    if (state !== 'waiting' && state !== 'running') return;
    await sleep(JOB_POLL_MS, undefined, { signal });
  }
}

/** Returns what runs one statement, as the flags say. */
function runnerOf(database: Database, { flags, signal }: Invocation<SqlFlags>): (sql: string) => Promise<unknown> {
  const session = new Session(database);
  const printer = new ResultPrinter(flags.format);
  if (!flags.submit) return (sql) => printer.print(session.query({ sql }, { signal }), signal);
  return async (sql) => {
    try {
      // A SET applies to the jobs after it, and prints nothing among their ids.
      if (/^(re)?set\b/i.test(sql)) for await (const _ of session.query({ sql }, { signal }));
      else {
        const { id } = await database.submitJob({ sql, settings: session.settings }, { signal });
        await print(`${id}\n`);
        if (flags.server === undefined) await awaitJob(database, id, signal);
      }
    } catch (thrown) {
      await printer.printFailure(thrown);
      throw thrown;
    }
  };
}

export async function runSql(invocation: Invocation<SqlFlags>): Promise<void> {
  const { args, flags, signal } = invocation;
  if (args.length > 0 && flags.file !== undefined) throw new UsageError('give SQL or --file, not both');
  if (args.length === 0 && flags.file === undefined && process.stdin.isTTY) {
    if (flags.submit) throw new UsageError('--submit needs SQL or --file');
    const { runShell } = await import('../shell/run-shell.ts');
    return withDatabase(flags, (database) => runShell(database, flags.format, signal));
  }
  const script = scriptOf(invocation);
  if (flags.server === undefined) {
    await loadParserBriefly();
    startEarly(TASK_THREAD_SCRIPT);
  }
  await withDatabase(flags, async (database) => {
    const run = runnerOf(database, invocation);
    for await (const statement of statementsOf(script)) {
      signal.throwIfAborted();
      try {
        await run(statement.text);
      } catch (thrown) {
        if (thrown instanceof OutputClosed || signal.aborted) throw thrown;
        console.error(errorReport(asError(thrown), statement, flags.file === '-' ? undefined : flags.file));
        process.exitCode = 1;
        if (!flags.keepGoing) return;
      }
    }
  });
}
