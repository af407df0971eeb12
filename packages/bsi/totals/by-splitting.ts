import type { Address } from '../../kernels/index.ts';
import { Circuit, not, ONE, type Wire } from '../circuit.ts';
import type { Mask } from '../mask.ts';
import { digitsOfGroups, type GroupKey, type Monomial, type Totals, type TotalsRequest } from './request.ts';

/** A count that the circuit will make, and what each of its rows is worth. */
interface Tally {
  readonly counter: number;
  readonly weight: number;
}

/**
 * Splits the mask by the keys' slices, and sums each group by counting bits: `Σ popcount(slice & group) · 2^depth`, over
 * pairs of slices for a product. Nothing is decoded. It takes no maxima, and no key with a table.
 */
export function totalsBySplitting(mask: Mask, { keys, sums }: TotalsRequest, checkpoint?: () => void): Totals {
  const circuit = new Circuit(mask);
  const narrowestFirst = sums.map((monomial) => monomial.toSorted((a, b) => a.length - b.length));
  const groups: { id: number; counter: number; tallies: Tally[][] }[] = [];
  const digitWires = keys.map((key) => wiresOfDigits(circuit, key));
  const split = (rows: Wire, keyIndex: number, id: number): void => {
    if (keyIndex === keys.length) {
      const tallies = narrowestFirst.map((monomial) => tally(circuit, rows, monomial, 1));
      groups.push({ id, counter: circuit.count(rows), tallies });
      return;
    }
    for (const [digit, wire] of digitWires[keyIndex].entries()) {
      split(circuit.and(rows, wire), keyIndex + 1, id * keys[keyIndex].size + digit);
    }
  };
  split(circuit.selected, 0, 0);

  const counts = circuit.run(checkpoint);
  const found = groups.filter((group) => counts[group.counter] > 0);
  const total = (tallies: Tally[]): number =>
    tallies.reduce((sum, part) => sum + counts[part.counter] * part.weight, 0);
  return {
    digits: digitsOfGroups(
      found.map((group) => group.id),
      keys,
    ),
    rowCounts: new Float64Array(found.map((group) => counts[group.counter])),
    sums: sums.map((_, index) => new Float64Array(found.map((group) => total(group.tallies[index])))),
    maxima: [],
  };
}

function wiresOfDigits(circuit: Circuit, { slices, present, size }: GroupKey): Wire[] {
  const known = present === null ? ONE : circuit.input(present);
  const halve = (wires: Wire[], slice: Address): Wire[] =>
    wires.flatMap((wire) => [circuit.and(wire, not(circuit.input(slice))), circuit.and(wire, circuit.input(slice))]);
  const codes = slices.reduceRight(halve, [known]);
  return (present === null ? codes : [not(known), ...codes]).slice(0, size);
}

function tally(circuit: Circuit, rows: Wire, [factor, ...rest]: Monomial, weight: number): Tally[] {
  return factor.flatMap((slice, depth) => {
    const bit = circuit.input(slice);
    if (rest.length === 0) return { counter: circuit.count(rows, bit), weight: weight * 2 ** depth };
    return tally(circuit, circuit.and(rows, bit), rest, weight * 2 ** depth);
  });
}
