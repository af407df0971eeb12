import { bitLength } from '../core/index.ts';
import { type Circuit, not, ONE, type Wire, ZERO } from './circuit.ts';
import type { Sliced } from './sliced.ts';
import { DepthHeap, sumByDepth } from './sum-by-depth.ts';

const least = (...values: bigint[]): bigint => values.reduce((a, b) => (b < a ? b : a));
const greatest = (...values: bigint[]): bigint => values.reduce((a, b) => (b > a ? b : a));

export function productBounds(a: Pick<Sliced, 'low' | 'high'>, b: Pick<Sliced, 'low' | 'high'>): [bigint, bigint] {
  const corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
  return [least(...corners), greatest(...corners)];
}

export function multiply(circuit: Circuit, a: Sliced, b: Sliced): Sliced {
  const heap = new DepthHeap(circuit, ...productBounds(a, b));
  heap.addConstant(a.low * b.low);
  heap.addBits(a.bits, b.low);
  heap.addBits(b.bits, a.low);
  for (const [i, x] of a.bits.entries()) {
    for (const [j, y] of b.bits.entries()) heap.addBit(circuit.and(x, y), i + j);
  }
  return heap.finish();
}

/** The same values, spelt from a lower `low`. */
function rebase(circuit: Circuit, value: Sliced, low: bigint): Sliced {
  const heap = new DepthHeap(circuit, low, value.high);
  heap.addConstant(value.low);
  heap.addBits(value.bits, 1n);
  return heap.finish();
}

export function absolute(circuit: Circuit, value: Sliced): Sliced {
  if (value.low >= 0n) return value;
  if (value.high <= 0n) return sumByDepth(circuit, [{ weight: -1n, value }]);
  const high = greatest(-value.low, value.high);
  const width = bitLength(high);
  // Counted from -2^width, the bits are two's complement under an inverted sign.
  const { bits } = rebase(circuit, value, -(1n << BigInt(width)));
  const negative = not(bits[width]);
  const heap = new DepthHeap(circuit, 0n, high);
  heap.addBit(negative, 0);
  for (let depth = 0; depth < width; depth++) heap.addBit(circuit.xor(bits[depth], negative), depth);
  return heap.finish();
}

/** `condition ? a : b`. */
export function choose(circuit: Circuit, condition: Wire, a: Sliced, b: Sliced): Sliced {
  const [low, high] = [least(a.low, b.low), greatest(a.high, b.high)];
  const [x, y] = [rebase(circuit, a, low).bits, rebase(circuit, b, low).bits];
  const bit = (_: unknown, depth: number): Wire => circuit.select(condition, x[depth] ?? ZERO, y[depth] ?? ZERO);
  return { low, high, bits: Array.from({ length: bitLength(high - low) }, bit) };
}

export function isAtLeast(circuit: Circuit, value: Sliced, bound: bigint): Wire {
  if (bound <= value.low) return ONE;
  if (bound > value.high) return ZERO;
  const code = bound - value.low;
  return value.bits.reduce(
    (below, bit, depth) => ((code >> BigInt(depth)) & 1n ? circuit.and(bit, below) : circuit.or(bit, below)),
    ONE,
  );
}

export function isEqual(circuit: Circuit, value: Sliced, target: bigint): Wire {
  if (target < value.low || target > value.high) return ZERO;
  const code = target - value.low;
  return value.bits.reduce((same, bit, depth) => circuit.and(same, (code >> BigInt(depth)) & 1n ? bit : not(bit)), ONE);
}
