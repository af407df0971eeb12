import { type Address, BLOCK_BYTES, heap, scratch, sliceKernels, u32At } from '../kernels/index.ts';
import type { Mask } from './mask.ts';

/** As in kernels/assembly/circuit.ts. `selectNot` negates its second input, and `addNot` the first for its carry. */
export const Op = { and: 0, andNot: 1, or: 2, xor: 3, select: 4, selectNot: 5, add: 6, addNot: 7, count: 8 } as const;

/** A gate is its operation, three inputs and two outputs. */
const FIELDS = 6;
const FIRST_OUTPUT = 4;
const UNUSED = -1;

/** The registers of one tile should stay in the nearest caches; a tile should be long enough to be prefetched. */
const REGISTER_BUDGET_BYTES = 64 * 1024;
const MIN_TILE_BYTES = 1024;
const MAX_TILE_BYTES = 32 * 1024;
/** Bytes through gates between checkpoints: a few milliseconds. */
const BYTES_PER_CALL = 2 ** 26;

/** Gates over numbered nodes, and their translation for the kernel. Node 0 fills the fields that a gate does not use. */
export class GateList {
  private readonly fields: number[] = [];
  /** By node: the whole vector that holds it, or 0 if it lives in a register. */
  private readonly vectors: Address[] = [0];
  private counterCount = 0;

  get length(): number {
    return this.fields.length / FIELDS;
  }

  node(vector: Address = 0): number {
    return this.vectors.push(vector) - 1;
  }

  vectorOf(node: number): Address | null {
    return this.vectors[node] || null;
  }

  push(op: number, a: number, b: number, c: number, out: number, carry: number): void {
    this.fields.push(op, a, b, c, out, carry);
  }

  pushCount(a: number, b: number): number {
    this.push(Op.count, a, b, 0, 0, 0);
    return this.counterCount++;
  }

  run({ address, sizeBytes }: Mask, checkpoint?: () => void): Uint32Array {
    return scratch.scope(() => {
      const { gates, lastReads } = this.liveGates();
      const { registers, registerCount } = this.assignRegisters(gates, lastReads);
      const fitting = Math.floor(REGISTER_BUDGET_BYTES / (registerCount + 1) / BLOCK_BYTES) * BLOCK_BYTES;
      const tileBytes = Math.min(Math.max(fitting, MIN_TILE_BYTES), MAX_TILE_BYTES, sizeBytes);
      const counters = scratch.zeroed(4 * this.counterCount);
      const program = this.encode(gates, registers, registerCount, tileBytes, counters);
      const strideBytes = tileBytes * Math.ceil(BYTES_PER_CALL / (gates.length + 1) / tileBytes);
      for (let start = 0; start < sizeBytes; start += strideBytes) {
        checkpoint?.();
        const end = Math.min(start + strideBytes, sizeBytes);
        sliceKernels.runGates(program, gates.length, address, start, end, tileBytes);
      }
      return u32At(counters, this.counterCount).slice();
    });
  }

  /** The gates that a store or a count depends on, and the last of them to read each node. */
  private liveGates(): { gates: number[]; lastReads: Int32Array } {
    const { fields, vectors } = this;
    const lastReads = new Int32Array(vectors.length).fill(UNUSED);
    const gates: number[] = [];
    for (let gate = fields.length - FIELDS; gate >= 0; gate -= FIELDS) {
      const out = fields[gate + FIRST_OUTPUT];
      const isRead = lastReads[out] !== UNUSED || lastReads[fields[gate + FIRST_OUTPUT + 1]] !== UNUSED;
      if (!isRead && fields[gate] !== Op.count && vectors[out] === 0) continue;
      gates.push(gate);
      for (let field = 1; field < FIRST_OUTPUT; field++) {
        const node = fields[gate + field];
        if (node !== 0 && lastReads[node] === UNUSED) lastReads[node] = gate;
      }
    }
    return { gates: gates.reverse(), lastReads };
  }

  /** The register freed last is taken first, being the likeliest to be in cache. Register 0 takes unread outputs. */
  private assignRegisters(gates: number[], lastReads: Int32Array): { registers: Int32Array; registerCount: number } {
    const { fields, vectors } = this;
    const registers = new Int32Array(vectors.length);
    const free: number[] = [];
    let registerCount = 1;
    for (const gate of gates) {
      for (let field = 1; field < FIELDS; field++) {
        const node = fields[gate + field];
        if (vectors[node] !== 0 || lastReads[node] === UNUSED) continue;
        if (field >= FIRST_OUTPUT) registers[node] = free.pop() ?? registerCount++;
        else if (lastReads[node] === gate) {
          free.push(registers[node]);
          lastReads[node] = UNUSED;
        }
      }
    }
    return { registers, registerCount };
  }

  private encode(gates: number[], registers: Int32Array, count: number, tileBytes: number, counters: Address): Address {
    const { fields, vectors } = this;
    // An extra cache line keeps the registers out of one another's cache sets.
    const registerBytes = tileBytes + 64;
    const firstRegister = scratch.allocate(count * registerBytes);
    const program = scratch.allocate(4 * FIELDS * gates.length);
    let at = program >>> 2;
    let counter = 0;
    for (const gate of gates) {
      heap.u32[at] = fields[gate];
      for (let field = 1; field < FIELDS; field++) {
        const node = fields[gate + field];
        heap.u32[at + field] = vectors[node] ? vectors[node] + 1 : firstRegister + registers[node] * registerBytes;
      }
      if (fields[gate] === Op.count) heap.u32[at + FIRST_OUTPUT] = counters + 4 * counter++;
      at += FIELDS;
    }
    return program;
  }
}
