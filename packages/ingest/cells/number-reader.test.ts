import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NumberReader, POINT } from './number-reader.ts';

const significant = (text: string): string => text.replace(/e.*|\D/g, '').replace(/^0+|0+$/g, '');

it('finds the same double as the language does, and knows whether it keeps the digits', () => {
  const digits = fc.sample(fc.tuple(fc.bigInt({ min: 1n, max: 10n ** 21n }), fc.nat(8), fc.nat(24)), {
    seed: 4,
    numRuns: 10_000,
    unbiased: true,
  });
  const decimals = digits.map(([units, cut, scale]) => `${units / 10n ** BigInt(cut)}1e-${scale}`);
  const ties = ['9007199254740993', '9007199254740995', '4503599627370496.5', '4503599627370497.5'];
  const reader = new NumberReader();
  const texts = [...ties, ...decimals, ...decimals.map((text) => String(Number(text)))];
  const wrong = texts.filter((text) => {
    reader.read(Buffer.from(text), 0, text.length, POINT);
    const [value, written] = [Number(text), significant(text)];
    const survives = [String(value), value.toPrecision(written.length)].map(significant).includes(written);
    return reader.float() !== value || reader.survivesAsDouble() !== survives;
  });
  expect(wrong).toEqual([]);
});
