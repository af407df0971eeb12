import type { Column } from '../../core/index.ts';
import { type Address, encodingKernels, f64At, heap, scratch } from '../../kernels/index.ts';
import { type DescriptorOf, Section } from '../pack/descriptor.ts';
import type { Codes, ExactColumn, QuantisedColumn, ScaledColumn } from '../stored-column.ts';
import type { ColumnBlock } from './column-block.ts';
import { EncodedColumn } from './encoded-column.ts';
import type { Rows } from './rows.ts';

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** `base + step * code`, where no part passes 2^53. A NULL row gets 0. */
function decodeSteps(rows: Rows, nulls: Uint8Array | null, codes: Codes, base: number, step: number): Float64Array {
  const out = scratch.allocate(8 * (rows.length + 1));
  encodingKernels.wordsToSteps(out, rows.words(codes).byteOffset, rows.length, base, step);
  const values = f64At(out, rows.length).slice();
  if (codes.sliceCount > 32) {
    const high = rows.words(codes, 32);
    for (let i = 0; i < high.length; i++) values[i] += step * high[i] * 2 ** 32;
  }
  if (nulls) for (let i = 0; i < nulls.length; i++) if (nulls[i] === 1) values[i] = 0;
  return values;
}

/** 64 bits of each row's code. */
function decodeLimbs(rows: Rows, codes: Codes, firstSlice: number): BigUint64Array {
  const halves = new Uint32Array(2 * rows.length);
  for (let half = 0; half < 2 && firstSlice + 32 * half < codes.sliceCount; half++) {
    const words = rows.words(codes, firstSlice + 32 * half);
    for (let i = 0; i < words.length; i++) halves[2 * i + half] = words[i];
  }
  return new BigUint64Array(halves.buffer);
}

export class Exact extends EncodedColumn implements ExactColumn {
  readonly encoding = 'exact';
  readonly base: bigint;
  readonly step: bigint;
  readonly codes: Codes;

  constructor(block: ColumnBlock, { base, step, maxCode }: DescriptorOf<'exact'>) {
    super(block);
    this.base = base;
    this.step = step;
    this.codes = block.codes(Section.firstSlice, maxCode);
  }

  decode(rows: Rows, nulls: Uint8Array | null): Column {
    const { type, base, step, codes } = this;
    const { length } = rows;
    const span = step * codes.maxCode;
    if (base >= -MAX_SAFE && span <= MAX_SAFE && base + span <= MAX_SAFE) {
      return {
        form: 'numbers',
        type,
        length,
        nulls,
        values: decodeSteps(rows, nulls, codes, Number(base), Number(step)),
      };
    }
    const low = decodeLimbs(rows, codes, 0);
    const high = codes.sliceCount > 64 ? decodeLimbs(rows, codes, 64) : null;
    const values = Array.from(low, (limb, i) =>
      nulls?.[i] ? 0n : base + step * (high ? (high[i] << 64n) | limb : limb),
    );
    return { form: 'bigints', type, length, nulls, values };
  }
}

export class Scaled extends EncodedColumn implements ScaledColumn {
  readonly encoding = 'scaled';
  readonly base: number;
  readonly step: number;
  readonly scale: number;
  readonly codes: Codes;

  constructor(block: ColumnBlock, { base, step, scale, maxCode }: DescriptorOf<'scaled'>) {
    super(block);
    this.base = base;
    this.step = step;
    this.scale = scale;
    this.codes = block.codes(Section.firstSlice, maxCode);
  }

  decode(rows: Rows, nulls: Uint8Array | null): Column {
    const values = decodeSteps(rows, nulls, this.codes, this.base, this.step);
    const power = 10 ** this.scale;
    if (this.type.kind === 'real') for (let i = 0; i < values.length; i++) values[i] = Math.fround(values[i] / power);
    else if (power > 1) for (let i = 0; i < values.length; i++) values[i] /= power;
    return { form: 'numbers', type: this.type, length: rows.length, nulls, values };
  }
}

export class Quantised extends EncodedColumn implements QuantisedColumn {
  readonly encoding = 'quantised';
  readonly base: number;
  readonly width: number;
  readonly codes: Codes;

  constructor(block: ColumnBlock, { base, width, maxCode }: DescriptorOf<'quantised'>) {
    super(block);
    this.base = base;
    this.width = width;
    this.codes = block.codes(Section.firstSlice, maxCode);
  }

  unbounded(): Address | null {
    return this.block.optionalSlice(Section.unbounded);
  }

  values(): Address {
    const { block } = this;
    const { rowCount } = block.pack;
    return block.hold(Section.values, (claim) => {
      if (this.type.kind !== 'real') return block.place(Section.values, claim, 8 * rowCount);
      const floats = new Float32Array(block.read(Section.values, 4 * rowCount).buffer);
      const address = claim.allocate(8 * rowCount);
      f64At(address, rowCount).set(floats);
      return address;
    });
  }

  decode({ list, start, length }: Rows, nulls: Uint8Array | null): Column {
    const values = new Float64Array(length);
    const first = length === 0 ? 0 : this.values() >>> 3;
    if (list === null) values.set(heap.f64.subarray(first + start, first + start + length));
    else for (let i = 0; i < length; i++) values[i] = heap.f64[first + list[i]];
    return { form: 'numbers', type: this.type, length, nulls, values };
  }
}
