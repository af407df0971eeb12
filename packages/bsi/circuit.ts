import type { Address } from '../kernels/index.ts';
import { GateList, Op } from './gate-list.ts';
import type { Mask } from './mask.ts';

/** One bit for each row: a node of the circuit, times two, plus one if it is negated. Negation costs no gate. */
export type Wire = number;

export const ZERO: Wire = 0;
export const ONE: Wire = 1;

export function not(wire: Wire): Wire {
  return wire ^ 1;
}

/** The widths that the kernel has a `gap` gate for. */
const FUSED_GAP = { fewest: 3, most: 8 } as const;

const isNegated = (wire: Wire): boolean => (wire & 1) === 1;
const isConstant = (wire: Wire): boolean => wire <= ONE;

/**
 * Bitwise work on the rows of a mask, written down first and run afterwards. One kernel call takes a cache-sized tile
 * through every gate, so that intermediate bits never reach memory. Gates run in the order made; constants are folded,
 * and gates that lead to no `store` or `count` are dropped.
 */
export class Circuit {
  private readonly gates = new GateList();
  private readonly inputs = new Map<Address, Wire>();
  /** The mask's rows. */
  readonly selected: Wire;

  constructor(readonly mask: Mask) {
    this.selected = this.input(mask.address);
  }

  get gateCount(): number {
    return this.gates.length;
  }

  input(vector: Address): Wire {
    const wire = this.inputs.get(vector) ?? 2 * this.gates.input(vector);
    this.inputs.set(vector, wire);
    return wire;
  }

  /** Where the wire's bits already lie, if it is an input. */
  vectorOf(wire: Wire): Address | null {
    return isNegated(wire) ? null : this.gates.vectorOf(wire >> 1);
  }

  and(a: Wire, b: Wire): Wire {
    if (a === ZERO || b === ZERO || a === not(b)) return ZERO;
    if (a === ONE || a === b) return b;
    if (b === ONE) return a;
    if (isNegated(a)) return isNegated(b) ? not(this.gate(Op.or, a, b)) : this.gate(Op.andNot, b, a);
    return this.gate(isNegated(b) ? Op.andNot : Op.and, a, b);
  }

  or(a: Wire, b: Wire): Wire {
    return not(this.and(not(a), not(b)));
  }

  xor(a: Wire, b: Wire): Wire {
    if (isConstant(a) || isConstant(b) || a >> 1 === b >> 1) return a ^ b;
    return this.gate(Op.xor, a, b) ^ ((a ^ b) & 1);
  }

  /** `condition ? a : b`. */
  select(condition: Wire, a: Wire, b: Wire): Wire {
    if (a === b || condition === ONE) return a;
    if (isNegated(condition) || condition === ZERO) return this.select(not(condition), b, a);
    if (isConstant(a)) return a === ONE ? this.or(condition, b) : this.and(not(condition), b);
    if (isConstant(b)) return b === ONE ? this.or(not(condition), a) : this.and(condition, a);
    return this.gate(isNegated(a ^ b) ? Op.selectNot : Op.select, condition, a, b) ^ (b & 1);
  }

  /** A full adder. */
  add(a: Wire, b: Wire, c: Wire): [sum: Wire, carry: Wire] {
    if (isConstant(c)) return [this.xor(a, b) ^ c, c === ONE ? this.or(a, b) : this.and(a, b)];
    if (isConstant(a) || isConstant(b)) return this.add(c, a, b);
    // Negating all three inputs negates both outputs, so two gates cover the eight cases: the odd one out goes first.
    if (isNegated(b ^ c)) return this.add(c, a, b);
    const [sum, carry] = [this.gates.node(), this.gates.node()];
    this.gates.push(isNegated(a ^ b) ? Op.addNot : Op.add, a >> 1, b >> 1, c >> 1, sum, carry);
    return [(2 * sum) ^ (a & 1), (2 * carry) ^ (b & 1)];
  }

  /** Counts seven wires, none of them constant, and all negated or none. The count's three bits come least first. */
  addSeven(wires: readonly Wire[]): [Wire, Wire, Wire] {
    const first = 2 * this.gates.pushFused(Op.addSeven, wires, 3) + (wires[0] & 1);
    return [first, first + 2, first + 4];
  }

  /**
   * Subtracts a constant from the number that the vectors spell, least significant first. Where the difference is
   * negative, `below` is set and `bits` are complemented, which leaves one less than its magnitude.
   */
  gap(vectors: readonly Address[], constant: number): { bits: Wire[]; below: Wire } {
    const wires = vectors.map((vector) => this.input(vector));
    if (wires.length >= FUSED_GAP.fewest && wires.length <= FUSED_GAP.most) {
      const below = 2 * this.gates.pushFused(Op.gap, wires, wires.length + 1, constant);
      return { bits: wires.map((_, index) => below + 2 * (index + 1)), below };
    }
    let below = ZERO;
    const difference = wires.map((wire, index) => {
      const [borrow, bit] = [below, Math.floor(constant / 2 ** index) % 2];
      below = bit ? this.or(not(wire), borrow) : this.and(not(wire), borrow);
      return this.xor(wire, borrow) ^ bit;
    });
    return { bits: difference.map((wire) => this.xor(wire, below)), below };
  }

  /** Writes the wire's bits for the mask's rows, and zeros for the others. The last store may be to the mask itself. */
  store(wire: Wire, vector: Address): void {
    const source = isConstant(wire) ? this.selected ^ not(wire) : wire;
    const op = isNegated(source) ? Op.andNot : Op.and;
    this.gates.push(op, this.selected >> 1, source >> 1, 0, this.gates.output(vector), 0);
  }

  /** Counts the rows of `rows`, which lies within the mask, that have `wire`. Returns a place in the result of `run`. */
  count(rows: Wire, wire: Wire = rows): number {
    const node = (part: Wire): number => {
      if (part === ZERO) return this.gate(Op.andNot, this.selected, this.selected) >> 1;
      return (isNegated(part) ? this.and(this.selected, part) : part) >> 1;
    };
    return this.gates.pushCount(node(rows), node(wire));
  }

  /** Calls `checkpoint` now and then if there is much to do. Returns the counts. */
  run(checkpoint?: () => void): Uint32Array {
    return this.gates.run(this.mask, checkpoint);
  }

  private gate(op: number, a: Wire, b: Wire, c: Wire = ZERO): Wire {
    const out = this.gates.node();
    this.gates.push(op, a >> 1, b >> 1, c >> 1, out, 0);
    return 2 * out;
  }
}
