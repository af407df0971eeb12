import type { Address } from '../../kernels/index.ts';
import type { Circuit, Wire } from '../circuit.ts';
import type { CodeSlices } from '../range.ts';
import type { BoundHeap } from './bound-heap.ts';

/** For each row, a number x from its code up to its code plus `width`. */
export interface Axis {
  readonly codes: CodeSlices;
  /** 0 when the code is the number, 1 when it is the number rounded down. */
  readonly width: 0 | 1;
  /** No x is greater. */
  readonly top: number;
}

/** Adds `weight * (x - centre)`. */
export function addLinear(heap: BoundHeap, axis: Axis, centre: number, weight: number): void {
  heap.addConstant(-weight * centre);
  heap.addCodes(axis.codes, weight);
  heap.drop(weight * axis.width);
}

/** Adds `weight * |x - centre|`. */
export function addAbsolute(heap: BoundHeap, axis: Axis, centre: number, weight: number): void {
  if (centre <= 0 || centre >= axis.top) {
    addLinear(heap, axis, centre, centre <= 0 ? weight : -weight);
    return;
  }
  const shift = firstFelt(heap, axis, weight, 2);
  if (shift === axis.codes.sliceCount) {
    heap.drop(weight * Math.max(centre, axis.top - centre));
    return;
  }
  const { bits, below, bucket, edge } = gapTo(heap.circuit, axis, centre, shift);
  for (let i = 0, scaled = weight * bucket; i < bits.length; i++, scaled *= 2) heap.addBit(bits[i], scaled);
  // What |x - centre| exceeds the whole buckets by, on each side of the edge: the least, or for a negative weight the most.
  const [past, step] = [centre - edge, 1 - axis.width];
  const overAbove = weight > 0 ? -past : Math.max(bucket - step - past, past);
  const overBelow = weight > 0 ? step + past : Math.max(bucket + past, -step - past);
  heap.addConstant(weight * overAbove);
  heap.addBit(below, weight * (overBelow - overAbove));
}

/** Adds `weight * (x - centre)^2`, as `(x - edge)^2 + 2 (edge - centre) (x - edge) + (edge - centre)^2`. */
export function addSquare(heap: BoundHeap, axis: Axis, centre: number, weight: number): void {
  const shift = firstFelt(heap, axis, 2 * weight, 4);
  if (shift === axis.codes.sliceCount && centre > 0 && centre < axis.top) {
    heap.drop(weight * Math.max(centre, axis.top - centre) ** 2);
    return;
  }
  const { bits, below, bucket, edge } = gapTo(heap.circuit, axis, centre, shift);
  const step = 1 - axis.width;
  // |x - edge| lies from the sum of these bits up to `tail` more. A negative weight needs the most.
  const tail = weight < 0 ? bucket - step : 0;
  const wires = step === 1 ? [below, ...bits] : bits;
  const sizeOf = (i: number): number => (i < step ? 1 : bucket * 2 ** (i - step));
  for (let i = 0; i < wires.length; i++) {
    const size = sizeOf(i);
    heap.addBit(wires[i], weight * size * (size + 2 * tail));
    for (let j = 0; j < i; j++) {
      const crossed = 2 * weight * size * sizeOf(j);
      if (heap.feels(crossed)) heap.addBit(heap.circuit.and(wires[i], wires[j]), crossed);
      else heap.drop(crossed);
    }
  }
  heap.addConstant(weight * (tail ** 2 + (edge - centre) ** 2));
  addLinear(heap, axis, edge, 2 * weight * (edge - centre));
}

/** The lowest slice whose weight the heap feels, where each weighs `growth` times the one below. */
function firstFelt(heap: BoundHeap, { codes }: Axis, weight: number, growth: number): number {
  let index = 0;
  for (let scaled = weight; index < codes.sliceCount && !heap.feels(scaled); scaled *= growth) index++;
  return index;
}

/** The slices from `shift` up cut the axis into buckets. */
interface Gap {
  /** Codes in a bucket. */
  readonly bucket: number;
  /** The first code of a bucket, near the centre. */
  readonly edge: number;
  /** Whether the row's code is less than `edge`. */
  readonly below: Wire;
  /** How many whole buckets lie between the row's and `edge`, least significant first. */
  readonly bits: readonly Wire[];
}

function gapTo(circuit: Circuit, { codes, width }: Axis, centre: number, shift: number): Gap {
  const bucket = 2 ** shift;
  const nearest = Math.round((centre + (1 - width) / 2) / bucket);
  const target = Math.max(0, Math.min(nearest, 2 ** (codes.sliceCount - shift) - 1));
  const slices: Address[] = [];
  for (let index = shift; index < codes.sliceCount; index++) slices.push(codes.slice(index));
  const { bits, below } = circuit.gap(slices, target);
  return { bucket, edge: target * bucket, below, bits };
}
