import type { Command, CommandGroup, Flag } from '../command.ts';
import { DATABASE_FLAGS, type DatabaseFlags } from '../database-flags.ts';
import { FORMAT_FLAG, type FormatName } from '../format/format.ts';

export interface JobFlags extends DatabaseFlags {
  readonly format: FormatName;
}

const FLAGS: readonly Flag[] = [
  { ...FORMAT_FLAG, help: 'how to print', choices: ['table', 'json'] },
  ...DATABASE_FLAGS,
];
const ID = '5f0c1e9a7b3d4c28a6e1f4b09d72c835';
const implementation = () => import('../job/run-job.ts');

const commands: readonly Command<JobFlags>[] = [
  {
    usage: 'list',
    summary: 'List the jobs that are kept',
    flags: FLAGS,
    examples: ['slicebase job list --server 127.0.0.1:7400'],
    run: async (invocation) => (await implementation()).listJobs(invocation),
  },
  {
    usage: 'show <id>',
    summary: "Show a job's state and progress",
    flags: FLAGS,
    examples: [`slicebase job show ${ID} --format json`],
    run: async (invocation) => (await implementation()).showJob(invocation),
  },
  {
    usage: 'result <id>',
    summary: 'Wait for a job, then print its rows',
    flags: [FORMAT_FLAG, ...DATABASE_FLAGS],
    examples: ['slicebase job result "$(slicebase sql --submit \'SELECT count(*) FROM sales\')"'],
    run: async (invocation) => (await implementation()).printJobResult(invocation),
  },
  {
    usage: 'cancel <id>',
    summary: 'Stop a job that has not ended',
    flags: FLAGS,
    examples: [`slicebase job cancel ${ID}`],
    run: async (invocation) => (await implementation()).cancelJob(invocation),
  },
];

export const job: CommandGroup = { name: 'job', summary: 'Follow the jobs that `sql --submit` starts', commands };
