import { type Address, BLOCK_BYTES, heap, scratch, scratchWords, sliceKernels, u32At } from '../kernels/index.ts';
import type { Mask } from './mask.ts';

/** As in kernels/assembly/circuit.ts. `selectNot` negates its second input, and `addNot` the first for its carry. */
export const Op = {
  and: 0,
  andNot: 1,
  or: 2,
  xor: 3,
  select: 4,
  selectNot: 5,
  add: 6,
  addNot: 7,
  count: 8,
  addSeven: 9,
  gap: 10,
} as const;

/** A gate is a header, then its inputs, then its outputs. A count's one output is its counter. */
const header = (op: number, inputCount: number, outputCount: number, constant = 0): number =>
  op | (inputCount << 4) | (outputCount << 8) | (constant << 12);
const opOf = (word: number): number => word & 15;
const inputsOf = (word: number): number => (word >> 4) & 15;
const outputsOf = (word: number): number => (word >> 8) & 15;

const UNUSED = -1;

/** The registers of one tile should stay in the nearest caches; a tile should be long enough to be prefetched. */
const SHORT_TILES = { registerBytes: 128 * 1024, mostBytes: 32 * 1024 } as const;
/**
 * With many inputs, waiting for memory costs more than the gates do, and the processor prefetches well only along long
 * runs of each. That is worth having the registers in its last cache. Counts would overflow in such a tile.
 */
const LONG_TILES = { registerBytes: 4 * 2 ** 20, mostBytes: 128 * 1024, fewestInputs: 64 } as const;
const MIN_TILE_BYTES = 1024;
/** Bytes through gates between checkpoints: a few milliseconds. */
const BYTES_PER_CALL = 2 ** 26;
/** Fetching one byte of a slice costs about as much as streaming this many. */
const BYTES_PER_FETCH = 24;

/** The gates that will run, by their places in the list, and where each node that they use is kept. */
interface Schedule {
  readonly gates: readonly number[];
  /** By node: the last gate to read it. */
  readonly lastReads: Int32Array;
  readonly registers: Int32Array;
  readonly registerCount: number;
}

/** Gates over numbered nodes, and their translation for the kernel. Node 0 is never used. */
export class GateList {
  /** In the simplest gates: a fused one counts as the several that it stands for. */
  length = 0;
  private readonly words: number[] = [];
  private readonly starts: number[] = [];
  /** By node: the whole vector that holds it, or 0 if it lives in a register. */
  private readonly vectors: Address[] = [0];
  private readonly inputs: number[] = [];
  private readonly outputs: number[] = [];
  private counterCount = 0;

  input(vector: Address): number {
    this.inputs.push(this.vectors.length);
    return this.node(vector);
  }

  output(vector: Address): number {
    this.outputs.push(this.vectors.length);
    return this.node(vector);
  }

  node(vector: Address = 0): number {
    return this.vectors.push(vector) - 1;
  }

  vectorOf(node: number): Address | null {
    return this.vectors[node] || null;
  }

  /** `c` and `carry` are 0 where the operation has none. */
  push(op: number, a: number, b: number, c: number, out: number, carry: number): void {
    const { words } = this;
    this.starts.push(words.length);
    words.push(header(op, c === 0 ? 2 : 3, carry === 0 ? 1 : 2), a, b);
    if (c !== 0) words.push(c);
    words.push(out);
    if (carry !== 0) words.push(carry);
    this.length++;
  }

  /** Takes wires, and ignores their negation. Returns the first of its outputs, which are consecutive nodes. */
  pushFused(op: number, wires: readonly number[], outputCount: number, constant = 0): number {
    const { words } = this;
    const first = this.vectors.length;
    this.starts.push(words.length);
    words.push(header(op, wires.length, outputCount, constant));
    for (let i = 0; i < wires.length; i++) words.push(wires[i] >> 1);
    for (let i = 0; i < outputCount; i++) words.push(this.node());
    this.length += wires.length >> 1;
    return first;
  }

  pushCount(a: number, b: number): number {
    this.push(Op.count, a, b, 0, 0, 0);
    return this.counterCount++;
  }

  run(mask: Mask, checkpoint?: () => void): Uint32Array {
    return scratch.scope(() => {
      const schedule = this.schedule();
      const counters = scratch.zeroed(4 * this.counterCount);
      const mostBytes = Math.floor(mask.sizeBytes / BYTES_PER_FETCH);
      const offsets = scratch.allocate(4 * (mostBytes + BLOCK_BYTES));
      const count = sliceKernels.listSparseBytes(offsets, mask.address, mask.sizeBytes, BYTES_PER_FETCH);
      if (count < 0) this.runDense(schedule, counters, mask, checkpoint);
      else this.runSparse(schedule, counters, mask, u32At(offsets, count), checkpoint);
      return u32At(counters, this.counterCount).slice();
    });
  }

  private runDense(schedule: Schedule, counters: Address, { address, sizeBytes }: Mask, checkpoint?: () => void): void {
    const tiles = this.inputs.length >= LONG_TILES.fewestInputs && this.counterCount === 0 ? LONG_TILES : SHORT_TILES;
    const fitting = Math.floor(tiles.registerBytes / (schedule.registerCount + 1) / BLOCK_BYTES) * BLOCK_BYTES;
    const tileBytes = Math.min(Math.max(fitting, MIN_TILE_BYTES), tiles.mostBytes, sizeBytes);
    const [program, programEnd] = this.encode(schedule, this.vectors, tileBytes, counters);
    const strideBytes = tileBytes * Math.ceil(BYTES_PER_CALL / (this.length + 1) / tileBytes);
    for (let start = 0; start < sizeBytes; start += strideBytes) {
      checkpoint?.();
      sliceKernels.runGates(program, programEnd, address, start, Math.min(start + strideBytes, sizeBytes), tileBytes);
    }
  }

  /** Packs the few bytes that have a row of the mask side by side, runs the gates on those, and puts the results back. */
  private runSparse(
    schedule: Schedule,
    counters: Address,
    mask: Mask,
    offsets: Uint32Array,
    checkpoint?: () => void,
  ): void {
    const wholeBlocks = (bytes: number): number => Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;
    const tileBytes = Math.min(wholeBlocks(offsets.length), MIN_TILE_BYTES);
    const inputs = this.inputs.filter((node) => schedule.lastReads[node] !== UNUSED);
    const whole = scratchWords([mask.address, ...inputs.map((node) => this.vectors[node])]);
    const strideBytes = tileBytes + 64;
    const packed = scratch.allocate((1 + inputs.length + this.outputs.length) * strideBytes);
    const places = this.vectors.slice();
    inputs.concat(this.outputs).forEach((node, index) => {
      places[node] = packed + (1 + index) * strideBytes;
    });
    const [program, programEnd] = this.encode(schedule, places, tileBytes, counters);
    // Nothing is put back until the end, since a store may be to an input.
    const results = this.outputs.map(() => scratch.allocate(offsets.length));
    for (let start = 0; start < offsets.length; start += tileBytes) {
      checkpoint?.();
      const count = Math.min(tileBytes, offsets.length - start);
      sliceKernels.packBytes(packed, strideBytes, whole, 1 + inputs.length, offsets.byteOffset + 4 * start, count);
      sliceKernels.runGates(program, programEnd, packed, 0, wholeBlocks(count), tileBytes);
      for (const [index, node] of this.outputs.entries())
        heap.u8.copyWithin(results[index] + start, places[node], places[node] + count);
    }
    for (const [index, node] of this.outputs.entries()) {
      sliceKernels.unpackBytes(this.vectors[node], mask.sizeBytes, results[index], offsets.byteOffset, offsets.length);
    }
  }

  /** Keeps the gates that a store or a count depends on. */
  private schedule(): Schedule {
    const { words, starts, vectors } = this;
    const lastReads = new Int32Array(vectors.length).fill(UNUSED);
    const gates: number[] = [];
    for (let index = starts.length - 1; index >= 0; index--) {
      const gate = starts[index];
      const firstOutput = gate + 1 + inputsOf(words[gate]);
      let isNeeded = opOf(words[gate]) === Op.count || vectors[words[firstOutput]] !== 0;
      for (let i = outputsOf(words[gate]) - 1; i >= 0 && !isNeeded; i--)
        isNeeded = lastReads[words[firstOutput + i]] !== UNUSED;
      if (!isNeeded) continue;
      gates.push(gate);
      for (let at = gate + 1; at < firstOutput; at++) if (lastReads[words[at]] === UNUSED) lastReads[words[at]] = gate;
    }
    gates.reverse();
    return { gates, lastReads, ...this.assignRegisters(gates, lastReads) };
  }

  /** The register freed last is taken first, being the likeliest to be in cache. Register 0 takes unread outputs. */
  private assignRegisters(gates: number[], lastReads: Int32Array): { registers: Int32Array; registerCount: number } {
    const { words, vectors } = this;
    const registers = new Int32Array(vectors.length);
    const free: number[] = [];
    let registerCount = 1;
    for (const gate of gates) {
      const firstOutput = gate + 1 + inputsOf(words[gate]);
      for (let at = gate + 1, end = firstOutput + outputsOf(words[gate]); at < end; at++) {
        const node = words[at];
        if (vectors[node] !== 0 || lastReads[node] === UNUSED) continue;
        if (at >= firstOutput) registers[node] = free.pop() ?? registerCount++;
        else if (lastReads[node] === gate) {
          free.push(registers[node]);
          lastReads[node] = UNUSED;
        }
      }
    }
    return { registers, registerCount };
  }

  private encode(
    schedule: Schedule,
    vectors: readonly Address[],
    tileBytes: number,
    counters: Address,
  ): [start: Address, end: Address] {
    const { words } = this;
    const { gates, registers, registerCount } = schedule;
    // An extra cache line keeps the registers out of one another's cache sets.
    const registerBytes = tileBytes + 64;
    const firstRegister = scratch.allocate(registerCount * registerBytes);
    const program = scratch.allocate(4 * words.length);
    const out = u32At(program, words.length);
    let [length, counter] = [0, 0];
    for (const gate of gates) {
      const word = words[gate];
      out[length++] = word;
      for (let at = gate + 1, end = at + inputsOf(word) + outputsOf(word); at < end; at++) {
        const node = words[at];
        out[length++] = vectors[node] ? vectors[node] + 1 : firstRegister + registers[node] * registerBytes;
      }
      if (opOf(word) === Op.count) out[length - 1] = counters + 4 * counter++;
    }
    return [program, program + 4 * length];
  }
}
