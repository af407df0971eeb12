import { expect, test } from 'vitest';
import { type Address, maskKernels, rowsOfMask, scratch, u8At } from './index.ts';
import { below, seededRandom } from './testing/index.ts';

const SIZE_BYTES = 512;
const bitsOf = (mask: Address): bigint =>
  BigInt(`0x${Buffer.from(u8At(mask, SIZE_BYTES).toReversed()).toString('hex')}`);

test('each mask kernel matches its BigInt twin', () => {
  const random = seededRandom(1);
  const randomMask = (): Address => {
    const mask = scratch.zeroed(SIZE_BYTES);
    let wanted = 0n;
    for (let left = below(random, 40); left > 0; left--) {
      const start = below(random, 8 * SIZE_BYTES);
      const end = Math.min(8 * SIZE_BYTES, start + below(random, 200));
      maskKernels.maskSetRange(mask, start, end);
      wanted |= (1n << BigInt(end)) - (1n << BigInt(start));
    }
    expect(bitsOf(mask)).toBe(wanted);
    return mask;
  };
  for (let round = 0; round < 100; round++) {
    const [a, b, out] = [randomMask(), randomMask(), randomMask()];
    const [x, y] = [bitsOf(a), bitsOf(b)];
    const twins = { maskAnd: x & y, maskOr: x | y, maskXor: x ^ y, maskAndNot: x & ~y };
    for (const name of Object.keys(twins) as (keyof typeof twins)[]) {
      maskKernels[name](out, a, b, SIZE_BYTES);
      expect(bitsOf(out)).toBe(twins[name]);
    }
    const rows = [...x.toString(2)].reverse().flatMap((digit, row) => (digit === '1' ? [row + 9] : []));
    expect(rowsOfMask(a, SIZE_BYTES, 9).join()).toBe(rows.join());
    expect(maskKernels.maskCount(a, SIZE_BYTES)).toBe(rows.length);
    expect(maskKernels.maskRunCount(a, SIZE_BYTES)).toBe(x.toString(2).match(/1+/g)?.length ?? 0);
  }
});
