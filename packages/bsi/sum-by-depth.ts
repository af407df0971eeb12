import { bitLength } from '../core/index.ts';
import { type Circuit, not, ONE, type Wire, ZERO } from './circuit.ts';
import type { Sliced } from './sliced.ts';

export interface WeightedTerm {
  readonly weight: bigint;
  readonly value: Sliced;
}

interface Digit {
  readonly depth: number;
  readonly negative: boolean;
}

/** The non-adjacent form: 255 is 256 - 1. On average a third of its digits are not zero. */
export function signedDigits(weight: bigint): Digit[] {
  const digits: Digit[] = [];
  for (let depth = 0, rest = weight; rest !== 0n; depth++, rest >>= 1n) {
    if ((rest & 1n) === 0n) continue;
    const negative = (rest & 2n) !== 0n;
    digits.push({ depth, negative });
    rest += negative ? 1n : -1n;
  }
  return digits;
}

/**
 * Adds bits, each at a depth, with carry-save adders. The sum is known to lie between `low` and `high`, so it is taken
 * modulo the width of that range. Seven bits at a depth are compressed as soon as they meet, so few stay alive.
 */
export class DepthHeap {
  /** For each depth, the plain wires and then the negated ones. */
  private readonly waiting: (Wire[] | undefined)[];
  private readonly width: number;
  private constant: bigint;

  constructor(
    private readonly circuit: Circuit,
    private readonly low: bigint,
    private readonly high: bigint,
  ) {
    this.width = bitLength(high - low);
    this.waiting = new Array(2 * this.width);
    this.constant = -low;
  }

  addConstant(constant: bigint): void {
    this.constant += constant;
  }

  addBit(wire: Wire, depth: number): void {
    if (wire === ZERO || depth >= this.width) return;
    if (wire === ONE) {
      this.constant += 1n << BigInt(depth);
      return;
    }
    const place = 2 * depth + (wire & 1);
    this.waiting[place] ??= [];
    const wires = this.waiting[place];
    if (wires.push(wire) < 7) return;
    const [ones, twos, fours] = this.circuit.addSeven(wires);
    this.waiting[place] = [ones];
    this.addBit(twos, depth + 1);
    this.addBit(fours, depth + 2);
  }

  /** Adds `weight` times the unsigned number that the bits spell. A negative digit needs no sign: `-x = ~x - 1`. */
  addBits(bits: readonly Wire[], weight: bigint): void {
    const digits = signedDigits(weight);
    bits.forEach((bit, index) => {
      for (const { depth, negative } of digits) this.addBit(negative ? not(bit) : bit, depth + index);
    });
    const ones = (1n << BigInt(bits.length)) - 1n;
    for (const { depth, negative } of digits) if (negative) this.constant -= ones << BigInt(depth);
  }

  finish(): Sliced {
    const bits: Wire[] = [];
    for (let depth = 0; depth < this.width; depth++) {
      const wires = [...(this.waiting[2 * depth] ?? []), ...(this.waiting[2 * depth + 1] ?? [])];
      if ((this.constant >> BigInt(depth)) & 1n) wires.push(ONE);
      while (wires.length > 1) {
        const [a, b, c = ZERO] = wires.splice(0, 3);
        const [sum, carry] = this.circuit.add(a, b, c);
        wires.push(sum);
        this.addBit(carry, depth + 1);
      }
      bits.push(wires[0] ?? ZERO);
    }
    return { low: this.low, high: this.high, bits };
  }
}

/** The least and the most that `constant + Σ weight · value` can be. */
export function sumBounds(terms: readonly WeightedTerm[], constant: bigint): [low: bigint, high: bigint] {
  let [low, high] = [constant, constant];
  for (const { weight, value } of terms) {
    low += weight * (weight < 0n ? value.high : value.low);
    high += weight * (weight < 0n ? value.low : value.high);
  }
  return [low, high];
}

/** `constant + Σ weight · value`, which covers addition, subtraction, negation and multiplication by a constant. */
export function sumByDepth(circuit: Circuit, terms: readonly WeightedTerm[], constant = 0n): Sliced {
  const heap = new DepthHeap(circuit, ...sumBounds(terms, constant));
  heap.addConstant(constant);
  for (const { weight, value } of terms) {
    heap.addConstant(weight * value.low);
    heap.addBits(value.bits, weight);
  }
  return heap.finish();
}
