/** What PostgreSQL cannot vouch for. The rest is held against it in test/functions. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  BIGINT,
  batchOf,
  columnOf,
  columnRef,
  constant,
  DATE,
  DOUBLE,
  type Expr,
  formatValue,
  INTEGER,
  numericType,
  type SqlType,
  TEXT,
  TEXT_ARRAY,
  TIMESTAMP,
  typeName,
  type Value,
  valuesOf,
  vectorType,
} from '../core/index.ts';
import { likePrefix } from './functions/like.ts';
import {
  arrayOf,
  callFunction,
  caseOf,
  castTo,
  compare,
  evaluate,
  inputOf,
  inSet,
  numberLiteral,
  operator,
  sumOf,
  untyped,
} from './index.ts';

const run = (expr: Expr, type: SqlType, values: readonly Value[]): Value[] =>
  valuesOf(evaluate(expr, inputOf({ rowCount: values.length, columns: [columnOf(type, values)] })));
const printed = (expr: Expr, type: SqlType, values: readonly Value[]): string[] =>
  run(expr, type, values).map((value) => formatValue(expr.type, value));

test('exact arithmetic agrees with BigInt on both sides of 2^53', () => {
  const near = fc.tuple(
    fc.constantFrom(0n, 2n ** 26n, 2n ** 52n, 2n ** 53n, -(2n ** 53n), 2n ** 63n - 4n),
    fc.bigInt(-3n, 3n),
  );
  const value = near.map(([edge, offset]) => edge + offset).filter((number) => number !== 0n);
  const twins: Record<string, (a: bigint, b: bigint) => bigint> = {
    '+': (a, b) => a + b,
    '-': (a, b) => a - b,
    '*': (a, b) => a * b,
    '/': (a, b) => a / b,
    '%': (a, b) => a % b,
  };
  fc.assert(
    fc.property(fc.array(fc.tuple(value, value), { maxLength: 3 }), (rows) => {
      const input = inputOf(batchOf([BIGINT, BIGINT], rows));
      for (const [name, twin] of Object.entries(twins)) {
        const expr = operator(name, columnRef(BIGINT, 0), columnRef(BIGINT, 1));
        expect(valuesOf(evaluate(expr, input))).toEqual(rows.map(([a, b]) => twin(a, b)));
      }
    }),
    { seed: 1, numRuns: 400 },
  );
});

test('a result is typed wide enough for its operands, and overflows only past 38 digits', () => {
  const [i, b, one] = [columnRef(INTEGER, 0), columnRef(BIGINT, 0), numberLiteral('1')];
  const halved = operator('/', operator('+', b, one), numberLiteral('2'));
  const exprs = [operator('+', one, one), operator('*', i, i), operator('/', i, one), operator('*', b, b), halved];
  expect(exprs.map(({ type }) => typeName(type))).toEqual([
    'integer',
    'bigint',
    'integer',
    'numeric(38,0)',
    'numeric(19,0)',
  ]);
  expect(run(halved, BIGINT, [2n ** 63n - 1n, 2n])).toEqual([2n ** 62n, 1n]);
  const cube = operator('*', operator('*', b, b), b);
  expect(run(cube, BIGINT, [10n ** 12n])).toEqual([10n ** 36n]);
  expect(() => run(cube, BIGINT, [10n ** 13n])).toThrow(expect.objectContaining({ code: '22003' }));
  const widest = numericType(38, 0);
  expect(run(compare('=', columnRef(widest, 0), numberLiteral('0.5')), widest, [10n ** 38n - 1n])).toEqual([false]);
});

test('numerics divide to the nearest double, not by way of two doubles', () => {
  expect(operator('/', numberLiteral('0.3'), numberLiteral('0.1'))).toMatchObject(constant(DOUBLE, 3));
});

test('a comparison with a constant keeps its column bare', () => {
  const [v, day] = [columnRef(INTEGER, 0), columnRef(DATE, 0)];
  expect(compare('<=', numberLiteral('46.5'), v)).toEqual(compare('>', v, numberLiteral('46')));
  const noon = castTo(untyped('1969-12-29 12:00'), TIMESTAMP, 'explicit');
  expect(compare('<', day, noon)).toEqual(compare('<=', day, constant(DATE, -3n)));
});

test('a sum is flat up to its limit', () => {
  const terms = (length: number) =>
    Array.from({ length }, (_, at) => ({ negated: at === 0, operand: columnRef(INTEGER, 0) }));
  expect(run(sumOf(terms(2000)), INTEGER, [1n, null])).toEqual([1998n, null]);
  expect(() => sumOf(terms(2001))).toThrow(/at most 2000 terms/);
});

test('a column that no row reaches is never read', () => {
  const read: number[] = [];
  const column = (index: number) => {
    read.push(index);
    return columnOf(INTEGER, [1n, 2n]);
  };
  const when = compare('>', columnRef(INTEGER, 0), numberLiteral('5'));
  evaluate(caseOf([{ when, result: columnRef(INTEGER, 1) }], columnRef(INTEGER, 2)), { rowCount: 2, column });
  expect(read).toEqual([0, 2]);
});

test.each([1n, 10n ** 12n, 10n ** 18n])('sets and lookups find keys that are %d apart', (step) => {
  const operand = columnRef(BIGINT, 0);
  const keys = columnOf(BIGINT, [step, -step, 0n]);
  const lookup: Expr = { kind: 'lookup', type: TEXT, operand, keys, values: columnOf(TEXT, ['up', 'down', null]) };
  const probes = [-step, 2n * step, null, step, 0n];
  expect(run(lookup, BIGINT, probes)).toEqual(['down', null, null, 'up', null]);
  expect(run(inSet(operand, keys), BIGINT, probes)).toEqual([true, false, null, true, true]);
  expect(run(inSet(operand, columnOf(INTEGER, [])), BIGINT, [null])).toEqual([false]);
});

test('LIKE never tries a piece twice', () => {
  const like = operator('~~', columnRef(TEXT, 0), untyped(`${'%a_'.repeat(200)}%b%`));
  expect(run(like, TEXT, ['a'.repeat(20_000), `${'a'.repeat(400)}b`])).toEqual([false, true]);
  expect(['a\\%', 'ab%%', 'a_%', 'a%b'].map(likePrefix).map(({ prefix, rest }) => `${prefix} ${rest}`)).toEqual([
    'a% none',
    'ab any',
    'a pattern',
    'a pattern',
  ]);
});

test('text is refused before it outgrows a cell', () => {
  expect(() => callFunction('repeat', [untyped('ab'), numberLiteral('2000000000')])).toThrow(/at most 16777216 bytes/);
});

test('vector distances', () => {
  const type = vectorType(2);
  const rows = [Float32Array.of(0, 8), Float32Array.of(0, 0), null];
  const distances = (name: string): string[] =>
    printed(operator(name, untyped('[3,4]'), columnRef(type, 0)), type, rows);
  expect(['<+>', '<->', '<#>', '<=>'].map(distances)).toEqual([
    ['7', '7', 'NULL'],
    ['5', '5', 'NULL'],
    ['-32', '-0', 'NULL'],
    [String(1 - 32 / 40), 'NaN', 'NULL'],
  ]);
  expect(() => operator('<->', columnRef(type, 0), untyped('[1,2,3]'))).toThrow(/expected 2 dimensions, not 3/);
  expect(() => operator('<->', columnRef(type, 0), columnRef(vectorType(3), 1))).toThrow(/dimensions 2 and 3/);
});

test('match_score counts each term once, or adds its weights exactly', () => {
  const rows = [['a', 'a', 'b'], ['c'], [], null];
  const score = (...weights: Parameters<typeof arrayOf>[0]): string[] =>
    printed(callFunction('match_score', [columnRef(TEXT_ARRAY, 0), untyped('{a,b,a}'), ...weights]), TEXT_ARRAY, rows);
  expect(score()).toEqual(['2', '0', '0', 'NULL']);
  expect(score(arrayOf([constant(DOUBLE, 0.1), numberLiteral('-3'), numberLiteral('0.2')]))).toEqual([
    '-2.7',
    '0.0',
    '0.0',
    'NULL',
  ]);
  expect(() => score(untyped('{1,2}'))).toThrow(/3 terms but 2 weights/);
});
