import { describe, expect, test } from 'vitest';
import { BIGINT, columnRef, DOUBLE, type Expr, INTEGER, numericType, SMALLINT, TEXT } from '../core/index.ts';
import { castTo, columnRange, compare, linearForm, numberLiteral, operator, untyped } from './index.ts';

const [a, b, price] = [columnRef(INTEGER, 0), columnRef(BIGINT, 1), columnRef(numericType(7, 2), 2)];
const name = columnRef(TEXT, 3);
const times = (weight: string, expr: Expr): Expr => operator('*', numberLiteral(weight), expr);

describe('linearForm', () => {
  test('brings weights and constants to the scale of the result', () => {
    const expr = operator('-', operator('+', times('0.5', a), numberLiteral('3')), times('2', price));
    expect(linearForm(expr)).toEqual({
      constant: 300n,
      terms: [
        { weight: 50n, atom: a },
        { weight: -2n, atom: price },
      ],
    });
  });

  test('keeps a term that cancels, since it may be NULL', () => {
    expect(linearForm(operator('-', a, a)).terms).toEqual([{ weight: 0n, atom: a }]);
  });

  test('stops at a product of columns, and at a cast that may round or fail', () => {
    for (const atom of [operator('*', a, b), castTo(price, INTEGER, 'explicit'), castTo(a, SMALLINT, 'explicit')]) {
      expect(linearForm(atom)).toEqual({ constant: 0n, terms: [{ weight: 1n, atom }] });
    }
  });
});

describe('columnRange', () => {
  test('solves any linear comparison of one column', () => {
    const holds = { '=': [0], '<>': [-1, 1], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] } as const;
    for (const op of Object.keys(holds) as (keyof typeof holds)[]) {
      for (const [weight, bound] of [-3, 1, 2].flatMap((w) => [-7, -6, 0, 5].map((c) => [w, c]))) {
        const { low, high, negated } = columnRange(compare(op, times(`${weight}`, a), numberLiteral(`${bound}`)))!;
        for (let value = -9; value <= 9; value++) {
          const inside = (!low || value >= Number(low.value)) && (!high || value <= Number(high.value));
          const expected = holds[op].some((sign) => sign === Math.sign(weight * value - bound));
          expect(inside !== negated, `${weight} * ${value} ${op} ${bound}`).toBe(expected);
        }
      }
    }
  });

  test.each([
    ['ab%', 'ab', 'ac'],
    ['a\\%%', 'a%', 'a&'],
    ['\ud7ff%', '\ud7ff', '\ue000'],
    ['a\u{10ffff}%', 'a\u{10ffff}', 'b'],
    ['%', '', undefined],
  ])('reads LIKE %j as a range', (pattern, low, high) => {
    const range = columnRange(operator('~~', name, untyped(pattern)));
    expect(range?.low).toEqual({ value: low, inclusive: true });
    expect(range?.high?.value).toBe(high);
  });

  test('is null for anything else', () => {
    expect(columnRange(compare('<', a, b))).toBeNull();
    expect(columnRange(operator('~~', name, untyped('a_')))).toBeNull();
    expect(columnRange(compare('<', times('2', columnRef(DOUBLE, 4)), numberLiteral('1')))).toBeNull();
  });
});
