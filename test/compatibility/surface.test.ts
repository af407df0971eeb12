import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../packages/core/index.ts';
import { publicCommands } from './public-commands.ts';
import { publicTypes } from './public-types.ts';

const ADVICE = 'Record an addition with `npm run baselines`. Anything else breaks users: see docs/compatibility.md';

const baseline = (name: string): string => readFileSync(packagePath(`test/compatibility/baselines/${name}`), 'utf8');

test('the exports and their types are as recorded', () => {
  expect(publicTypes(), ADVICE).toBe(baseline('exports.txt'));
});

test('the commands and their flags are as recorded', () => {
  expect(publicCommands(), ADVICE).toBe(baseline('commands.txt'));
});
