import { bitLength } from '../../core/index.ts';
import { choose, isAtLeast } from '../arithmetic.ts';
import { type Circuit, not, ONE, type Wire, ZERO } from '../circuit.ts';
import type { CodeSlices } from '../range.ts';
import type { Sliced } from '../sliced.ts';
import { DepthHeap, sumByDepth } from '../sum-by-depth.ts';

/** More units than a double can count. Callers choose a unit that keeps every sum below it. */
const MOST_UNITS = 1n << 60n;

/** Each row's value is at least `floor + unit * units`. */
export interface LowerBound {
  readonly floor: number;
  readonly units: Sliced;
}

/**
 * Adds bits of any real weight, and never overstates the sum. A weight is rounded to whole units, in as few signed powers
 * of two as will do, and the worst that the remainder can do is taken off `floor`. A bit that weighs half a unit or less
 * rounds to nothing, so a coarse unit leaves the trailing slices unread.
 *
 * Heaps that share a unit can be filled apart and joined with `addBound`.
 */
export class BoundHeap {
  private readonly heap: DepthHeap;
  private floor = 0;
  /** What rounding has taken from `floor`, so that its error does not grow with the number of bits. */
  private lost = 0;
  private mostUnits = 0;

  constructor(
    readonly circuit: Circuit,
    readonly unit: number,
  ) {
    this.heap = new DepthHeap(circuit, 0n, MOST_UNITS);
  }

  addConstant(value: number): void {
    const sum = this.floor + value;
    this.lost += Math.abs(this.floor) >= Math.abs(value) ? this.floor - sum + value : value - sum + this.floor;
    this.floor = sum;
  }

  /** Whether a bit of this weight would be added, rather than dropped. */
  feels(weight: number): boolean {
    return Math.abs(weight) > this.unit / 2;
  }

  /** Accounts for something that lies between 0 and `weight`, without looking at it. */
  drop(weight: number): void {
    if (weight < 0) this.addConstant(weight);
  }

  addBit(wire: Wire, weight: number): void {
    if (wire === ZERO) return;
    let rest = weight / this.unit;
    while (wire !== ONE && Math.abs(rest) > 0.5) {
      const depth = nearestDepth(Math.abs(rest));
      const power = 2 ** depth;
      // -x = ~x - 1
      if (rest < 0) this.addConstant(-power * this.unit);
      this.heap.addBit(rest < 0 ? not(wire) : wire, depth);
      this.mostUnits += power;
      rest += rest < 0 ? power : -power;
    }
    if (wire === ONE || rest < 0) this.addConstant(rest * this.unit);
  }

  /** Adds `weight` times the codes, fetching only the slices that it feels. */
  addCodes(codes: CodeSlices, weight: number): void {
    for (let index = 0, scaled = weight; index < codes.sliceCount; index++, scaled *= 2) {
      if (this.feels(scaled)) this.addBit(this.circuit.input(codes.slice(index)), scaled);
      else this.drop(scaled);
    }
  }

  addBound({ floor, units }: LowerBound): void {
    this.addConstant(floor + Number(units.low) * this.unit);
    this.mostUnits += Number(units.high - units.low);
    for (const [depth, bit] of units.bits.entries()) this.heap.addBit(bit, depth);
  }

  /** Its `units` count from 0. */
  finish(): LowerBound {
    const high = BigInt(this.mostUnits);
    return {
      floor: this.floor + this.lost,
      units: { low: 0n, high, bits: this.heap.finish().bits.slice(0, bitLength(high)) },
    };
  }
}

/** The power of two, from 2^0 up, that leaves the least over. */
function nearestDepth(units: number): number {
  const reach = units * (4 / 3);
  return reach < 2 ** 32 ? Math.max(0, 31 - Math.clz32(reach)) : Math.floor(Math.log2(reach));
}

/** A bound that holds only for the rows that have `present`. */
export interface PartialBound extends LowerBound {
  readonly present: Wire;
}

/** For each row, bounds the least or the greatest of the parts that are present. They share `unit`. */
export function extremeBound(
  circuit: Circuit,
  unit: number,
  parts: readonly PartialBound[],
  which: 'least' | 'greatest',
): LowerBound {
  const floor = parts.reduce((least, part) => Math.min(least, part.floor), Infinity);
  const raise = (part: PartialBound): PartialSum => ({
    present: part.present,
    value: sumByDepth(circuit, [{ weight: 1n, value: part.units }], BigInt(Math.floor((part.floor - floor) / unit))),
  });
  const better = (a: PartialSum, b: PartialSum): PartialSum => {
    const sign = which === 'least' ? 1n : -1n;
    const lead = sumByDepth(circuit, [
      { weight: sign, value: b.value },
      { weight: -sign, value: a.value },
    ]);
    const first = circuit.or(not(b.present), circuit.and(a.present, isAtLeast(circuit, lead, 0n)));
    return { present: circuit.or(a.present, b.present), value: choose(circuit, first, a.value, b.value) };
  };
  return { floor, units: parts.map(raise).reduce(better).value };
}

interface PartialSum {
  readonly present: Wire;
  readonly value: Sliced;
}
