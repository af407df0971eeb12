// `npm run simulate -- [--seeds N] [--from SEED] [--nodes N]`, or `--seed SEED` for one run's timeline.
import { parseArgs } from 'node:util';
import { simulate } from './simulate.ts';

const text = { type: 'string' } as const;
const { values } = parseArgs({ options: { seeds: text, from: text, seed: text, nodes: text } });
const numbers = Object.values(values).map(Number);
if (!numbers.every((value) => Number.isSafeInteger(value) && value >= 0)) {
  console.error('Every option takes a whole number.');
  process.exit(2);
}
const firstSeed = Number(values.seed ?? values.from ?? 0);
const seedCount = values.seed === undefined ? Number(values.seeds ?? 1000) : 1;
const nodeCount = values.nodes === undefined ? undefined : Number(values.nodes);

// Most errors here are injected, and their stacks would be much of the cost.
if (seedCount > 1) Error.stackTraceLimit = 0;
const totals = new Map<string, number>();
let failedCount = 0;
for (let seed = firstSeed; seed < firstSeed + seedCount; seed++) {
  const { violations, timeline, counts } = await simulate({ seed, nodeCount });
  for (const [what, count] of counts) totals.set(what, (totals.get(what) ?? 0) + count);
  if (values.seed !== undefined) console.log(timeline.join('\n'));
  if (violations.length === 0) continue;
  failedCount++;
  console.log(`seed ${seed}: ${violations[0]}`);
}
for (const [what, count] of [...totals].sort()) console.log(`${String(count).padStart(10)}  ${what}`);
console.log(`${seedCount - failedCount} of ${seedCount} seeds passed.`);
if (failedCount > 0) console.log("To see a seed's timeline, run again with --seed SEED.");
process.exitCode = Number(failedCount > 0);
