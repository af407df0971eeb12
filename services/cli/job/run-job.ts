import type { JobInfo } from '../../../packages/core/index.ts';
import type { Invocation } from '../command.ts';
import type { JobFlags } from '../commands/job.ts';
import { withDatabase } from '../database-flags.ts';
import { ResultPrinter, textTable } from '../format/index.ts';
import { harmless } from '../harmless.ts';
import { print } from '../output.ts';

const LISTED_SQL_LENGTH = 60;

const timeText = (ms: number): string => `${new Date(ms).toISOString().slice(0, 19)}Z`;
const progressText = ({ tasksDone, taskCount }: JobInfo): string => `${tasksDone}/${taskCount}`;

function listRow(job: JobInfo): string[] {
  const sql = job.sql.replace(/\s+/g, ' ');
  const shown = sql.length > LISTED_SQL_LENGTH ? `${sql.slice(0, LISTED_SQL_LENGTH - 1)}…` : sql;
  return [job.id, job.state, progressText(job), timeText(job.submittedAtMs), shown];
}

function printJob(job: JobInfo, { format }: JobFlags): Promise<void> {
  if (format === 'json') return print(`${JSON.stringify(job)}\n`);
  const facts = {
    id: job.id,
    state: job.state,
    tasks: progressText(job),
    submitted: timeText(job.submittedAtMs),
    expires: job.expiresAtMs && timeText(job.expiresAtMs),
    error: job.error && `${job.error.message} (${job.error.code})`,
    sql: job.sql,
  };
  const lines = Object.entries(facts).flatMap(([name, text]) =>
    text ? [`${name.padEnd(11)}${harmless(text, { keepLines: true })}\n`] : [],
  );
  return print(lines.join(''));
}

export async function listJobs({ flags, signal }: Invocation<JobFlags>): Promise<void> {
  const jobs = await withDatabase(flags, (database) => database.listJobs({ signal }));
  if (flags.format === 'json') await print(`${JSON.stringify(jobs)}\n`);
  else await print(textTable(['id', 'state', 'tasks', 'submitted', 'sql'], jobs.map(listRow)));
}

export async function showJob({ args: [id], flags, signal }: Invocation<JobFlags>): Promise<void> {
  await printJob(await withDatabase(flags, (database) => database.showJob(id, { signal })), flags);
}

export async function cancelJob({ args: [id], flags, signal }: Invocation<JobFlags>): Promise<void> {
  await printJob(await withDatabase(flags, (database) => database.cancelJob(id, { signal })), flags);
}

export async function printJobResult({ args: [id], flags, signal }: Invocation<JobFlags>): Promise<void> {
  const printer = new ResultPrinter(flags.format);
  await withDatabase(flags, (database) => printer.print(database.jobResult(id, { signal }), signal));
}
