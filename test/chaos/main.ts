// `npm run chaos -- [--seed N] [--duration SECONDS] [--pace MS] [--keep]`
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { tally, timeline } from './check/timeline.ts';
import { describeFailure } from './report.ts';
import { runChaos } from './run-chaos.ts';

const text = { type: 'string' } as const;
const options = { seed: text, duration: text, pace: text, keep: { type: 'boolean' } } as const;
const { keep, ...values } = parseArgs({ options }).values;
if (!Object.values(values).every((value) => /^\d{1,6}$/.test(value))) {
  console.error('--seed, --duration and --pace take a whole number below a million.');
  process.exit(2);
}
const seed = Number(values.seed ?? Math.floor(Math.random() * 1e6));
const durationSeconds = Number(values.duration ?? 60);
const paceMs = values.pace === undefined ? undefined : Number(values.pace);

console.log(`Seed ${seed}: ${durationSeconds} s of faults, and then recovery.`);
const outcome = await runChaos({ seed, durationMs: durationSeconds * 1000, paceMs });
const { history, violations, logs } = outcome;
for (const [what, count] of tally(history)) console.log(`${String(count).padStart(8)}  ${what}`);
const hasFailed = violations.length > 0;
console.log(hasFailed ? describeFailure(seed, outcome) : `Seed ${seed} passed.`);
if (hasFailed || keep) {
  const folder = mkdtempSync(join(tmpdir(), `slicebase-chaos-${seed}-`));
  const origin = `Times are in seconds from ${history.startedAt.toISOString()}.`;
  writeFileSync(join(folder, 'timeline.txt'), [origin, ...timeline(history, violations), ''].join('\n'));
  writeFileSync(join(folder, 'processes.log'), [...logs, ''].join('\n'));
  console.log(`The whole timeline and the processes' logs are in ${folder}.`);
}
process.exitCode = Number(hasFailed);
