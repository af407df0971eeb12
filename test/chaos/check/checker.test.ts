import { beforeEach, describe, expect, test } from 'vitest';
import { check } from './checker.ts';
import { History, type Register, type Write } from './history.ts';
import { timeline } from './timeline.ts';

type Times = readonly [startMs: number, endMs: number];

let history: History;
let x: Register<string>;
let y: Register<string>;

beforeEach(() => {
  history = new History();
  x = history.register('x', '');
  y = history.register('y', '');
});

function span(kind: string, detail: string, [startMs, endMs]: Times) {
  return { client: 'client', kind, detail, startMs, endMs };
}

function write(register: Register<string>, state: string, times: Times, more: Partial<Write<string>> = {}): void {
  const usual = { state, expectedCount: 1, outcome: 'acknowledged' as const, counts: [1] };
  register.writes.push({ ...span('write', state, times), ...usual, ...more });
}

function read(times: Times, ...seen: [Register<string>, string][]): void {
  const sightings = seen.map(([register, answer]) => ({ register, answer, view: String }));
  history.reads.push({ ...span('read', 'all', times), sightings });
}

function fail(code: string, times: Times): void {
  history.failures.push({ ...span('read', 'all', times), code, message: 'it failed' });
}

function verdicts(): string[] {
  return check(history).map(({ message }) => message.split(':')[0]);
}

describe('after "a" is acknowledged at 10, and "bc" is appended between 20 and 30', () => {
  beforeEach(() => {
    write(x, 'a', [0, 10]);
    write(x, 'abc', [20, 30]);
  });

  test.each<[Times, string, string[]]>([
    [[5, 6], '', []],
    [[5, 6], 'a', []],
    [[5, 40], '', []],
    [[11, 21], 'abc', []],
    [[29, 40], 'a', []],
    [[31, 40], 'abc', []],
    [[11, 12], '', ['lost write or stale read']],
    [[31, 40], 'a', ['lost write or stale read']],
    [[31, 40], 'bc', ['impossible state']],
    [[31, 40], 'abcbc', ['impossible state']],
    [[21, 25], 'ab', ['impossible state']],
    [[11, 19], 'abc', ['impossible state']],
  ])('a read during %j that gives %j is judged %j', (times, answer, expected) => {
    read(times, [x, answer]);
    expect(verdicts()).toEqual(expected);
  });

  test('a read may not go back on one that ended before it began', () => {
    read([23, 26], [x, 'a']);
    read([21, 24], [x, 'abc']);
    expect(verdicts()).toEqual([]);
    read([25, 27], [x, 'a']);
    expect(check(history)).toEqual([{ atMs: 27, message: expect.stringContaining('an earlier read had seen') }]);
  });

  test('a read of two registers must be of one moment', () => {
    write(y, 'p', [35, 38]);
    read([15, 40], [x, 'abc'], [y, '']);
    expect(verdicts()).toEqual([]);
    read([15, 41], [x, 'a'], [y, 'p']);
    expect(verdicts()).toEqual(['no snapshot']);
  });

  test('a write of unknown fate may take effect late or never, but is not undone', () => {
    write(x, 'abcd', [40, 50], { outcome: 'unknown', counts: [] });
    read([60, 61], [x, 'abc']);
    read([70, 71], [x, 'abcd']);
    expect(verdicts()).toEqual([]);
    read([80, 81], [x, 'abc']);
    expect(verdicts()).toEqual(['lost write or stale read']);
  });

  test('a refused write is never seen, even while it runs', () => {
    write(x, 'abcd', [40, 50], { outcome: 'refused', counts: [] });
    read([60, 61], [x, 'abc']);
    read([41, 42], [x, 'abcd']);
    expect(verdicts()).toEqual(['refused write applied']);
  });

  test('a repeat must report the first count', () => {
    write(x, 'abcd', [40, 50], { counts: [1, 0] });
    expect(verdicts()).toEqual(['wrong count']);
  });

  test('the timeline sets a violation among its faults and calls', () => {
    history.faults.push({ kind: 'kill node', detail: 'node-1', startMs: 25, endMs: 35 });
    read([31, 40], [x, 'a']);
    expect(timeline(history, check(history), 15)).toEqual([
      '    0.025 >>> kill node: node-1',
      '    0.030     client write (abc), since 0.020: acknowledged',
      '    0.035 <<< kill node: node-1',
      '    0.040     client read (all), since 0.031: answered',
      "    0.040 !!! lost write or stale read: client's read (all) of 0.031 saw x without client's write (abc) of 0.020, which had been acknowledged",
    ]);
  });
});

test.each<[string, string, Times, string[]]>([
  ['kill node', '53000', [900, 1100], []],
  ['kill node', '08007', [5000, 6000], []],
  ['full disk', '53100', [1500, 1600], []],
  ['kill node', '53000', [100, 900], ['unexcused error']],
  ['kill node', '53000', [90_000, 91_000], ['unexcused error']],
  ['kill node', '53100', [1500, 1600], ['unexcused error']],
  ['kill node', 'XX000', [1500, 1600], ['unexcused error']],
  ['flipped files', 'XX001', [1500, 1600], ['unexcused error']],
  ['partition', '57014', [1500, 1600], ['unexcused error']],
  ['partition', 'hang', [1500, 200_000], ['hang']],
])('with "%s" from 1000 to 2000, %s during %j is judged %j', (kind, code, times, expected) => {
  history.faults.push({ kind, detail: 'node-1', startMs: 1000, endMs: 2000 });
  fail(code, times);
  expect(verdicts()).toEqual(expected);
});

test('what the harness itself reports is a violation', () => {
  history.report('death: node-1 ended unasked');
  expect(verdicts()).toEqual(['death']);
});
