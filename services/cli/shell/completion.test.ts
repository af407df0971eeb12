import { expect, test } from 'vitest';
import type { TableInfo } from '../../../packages/core/index.ts';
import { complete } from './completion.ts';

const tables = Object.entries({ flights: ['Delay', 'dep time'], fleet: ['depot'] }).map(
  ([name, columns]) => ({ name, columns: columns.map((column) => ({ name: column })) }) as unknown as TableInfo,
);

test.each([
  ['sel', ['select']],
  ['SELECT * FR', ['FROM']],
  ['SELECT * FROM ', ['fleet', 'flights']],
  ['\\d fli', ['flights']],
  ['SELECT dep', ['depot']],
  ['SELECT * FROM flights\nWHERE dela', ['delay']],
  ['SELECT * FROM flights WHERE "dep', ['"dep time"']],
  ['SELECT ', []],
])('%j completes', (text, matches) => {
  expect(complete(text, tables)[0]).toEqual(matches);
});
