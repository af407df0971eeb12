import { describe, expect, test } from 'vitest';
import { scratch } from '../../kernels/index.ts';
import { Circuit, ONE } from '../circuit.ts';
import { EDGE_SIZES, maskOf, Random, slicesOf, valuesIn } from '../testing/samples.ts';
import { BoundHeap, extremeBound, type LowerBound } from './bound-heap.ts';
import { type Axis, addAbsolute, addLinear, addSquare } from './distance-bounds.ts';

/** Each way of adding a term, and its twin. */
const SHAPES: Record<string, [typeof addLinear, (gap: number) => number]> = {
  linear: [addLinear, (gap) => gap],
  absolute: [addAbsolute, Math.abs],
  square: [addSquare, (gap) => gap * gap],
};

const everyRow = (rowCount: number): Circuit => new Circuit(maskOf(rowCount, [...Array(rowCount).keys()]));

function axisOf(codes: bigint[], width: 0 | 1): Axis {
  const slices = slicesOf(codes);
  return { codes: slices, width, top: Number(slices.maxCode) + width };
}

function boundsIn(circuit: Circuit, unit: number, { floor, units }: LowerBound): number[] {
  return valuesIn(circuit, units).map((count) => floor + unit * Number(count));
}

// Every number here is a short binary fraction, so the twins round nothing.
describe.each(Object.entries(SHAPES))('a %s term', (_, [add, twin]) => {
  const bound = (axis: Axis, rowCount: number, centre: number, weight: number, unit: number): number[] => {
    const heap = new BoundHeap(everyRow(rowCount), unit);
    add(heap, axis, centre, weight);
    return boundsIn(heap.circuit, unit, heap.finish());
  };

  test('is never overstated, at any unit', () => {
    const random = new Random(1);
    for (let round = 0; round < 1500; round++) {
      scratch.scope(() => {
        const bits = random.below(11);
        const codes = random.codes(40, bits);
        const axis = axisOf(codes, random.pick([0, 1]));
        const centre = Math.round((random.next() * 1.5 - 0.25) * 2 ** bits * 4) / random.pick([4, 4, 1]);
        const weight = (random.below(2000) - 1000) / 8;
        const bounds = bound(axis, codes.length, centre, weight, 2 ** (random.below(30) - 6));
        const over = codes.filter((code, row) =>
          [0, 0.25, 0.5, 0.75, 1].some(
            (part) => bounds[row] > weight * twin(Number(code) + part * axis.width - centre),
          ),
        );
        expect(over, `round ${round}`).toEqual([]);
      });
    }
  });

  test('is exact at a fine unit, at every width and at the edges of chunks', () => {
    const random = new Random(2);
    const shapes = [...Array.from({ length: 170 }, (_, i) => [50, i % 17]), ...EDGE_SIZES.map((size) => [size, 5])];
    for (const [rowCount, bits] of shapes) {
      scratch.scope(() => {
        const codes = random.codes(rowCount, bits);
        const centre = Math.round((random.next() * 1.5 - 0.25) * 2 ** bits) + random.pick([0, 0, 0.5]);
        const weight = random.pick([4, -4, 2924, -12]);
        const expected = codes.map((code) => weight * twin(Number(code) - centre));
        expect(bound(axisOf(codes, 0), rowCount, centre, weight, 1).join()).toBe(expected.join());
      });
    }
  });
});

test('a coarse unit fetches only the leading slices', () => {
  scratch.scope(() => {
    const codes = slicesOf(new Random(3).codes(100, 24));
    const fetched: number[] = [];
    const slice = (index: number): number => {
      fetched.push(index);
      return codes.slice(index);
    };
    new BoundHeap(everyRow(100), 700 * 2 ** 19).addCodes({ ...codes, slice }, -700);
    expect(fetched).toEqual([19, 20, 21, 22, 23]);
  });
});

test('heaps that were filled apart add up to the whole', () => {
  scratch.scope(() => {
    const random = new Random(4);
    const terms = [3, -5, 77].map((weight) => ({ weight, axis: axisOf(random.codes(200, 9), 0) }));
    const [whole, joined] = [new BoundHeap(everyRow(200), 64), new BoundHeap(everyRow(200), 64)];
    for (const { axis, weight } of terms) {
      addAbsolute(whole, axis, 100, weight);
      const part = new BoundHeap(joined.circuit, 64);
      addAbsolute(part, axis, 100, weight);
      joined.addBound(part.finish());
    }
    expect(boundsIn(joined.circuit, 64, joined.finish())).toEqual(boundsIn(whole.circuit, 64, whole.finish()));
  });
});

test.each(['least', 'greatest'] as const)('the %s passes over parts that are absent', (which) => {
  scratch.scope(() => {
    const random = new Random(5);
    const circuit = everyRow(300);
    const parts = [-20, 0, 35].map((floor, index) => {
      const codes = random.codes(300, 6 + index);
      const rows = random.rows(300, index === 1 ? 1 : 0.5);
      const heap = new BoundHeap(circuit, 1);
      addLinear(heap, axisOf(codes, 0), -floor, 1);
      const present = index === 1 ? ONE : circuit.input(maskOf(300, rows).address);
      const valueAt = (row: number): number[] => (rows.includes(row) ? [floor + Number(codes[row])] : []);
      return { ...heap.finish(), present, valueAt };
    });
    const twin = which === 'least' ? Math.min : Math.max;
    const expected = Array.from({ length: 300 }, (_, row) => twin(...parts.flatMap((part) => part.valueAt(row))));
    expect(boundsIn(circuit, 1, extremeBound(circuit, 1, parts, which))).toEqual(expected);
  });
});
