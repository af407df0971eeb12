import { bitLength, bufferOf, type Column, type PackRef } from '../../core/index.ts';
import { type Address, f32At, footprintBytes, maskBytes, scratch } from '../../kernels/index.ts';
import { type DescriptorOf, Section } from '../pack/descriptor.ts';
import { decodeSlice } from '../pack/slice-codec.ts';
import type { Dimension, QuantisedVectorColumn, ScaledVectorColumn, VectorPart } from '../stored-column.ts';
import type { ColumnBlock } from './column-block.ts';
import { EncodedColumn } from './encoded-column.ts';
import { Rows } from './rows.ts';

type VectorDescriptor = DescriptorOf<'scaled-vector' | 'quantised-vector'>;

/** Rows made at once from slices, so that the floats being written stay in cache. */
const BAND_ROWS = 512;

class Part implements VectorPart {
  readonly endDimension: number;
  readonly bases: Float64Array;
  readonly maxCodes: Uint32Array;
  readonly firstSlices: Uint32Array;
  readonly strideBytes: number;
  private heldSlices: Address | undefined;
  /** A scaled vector's floats, once this reader has asked for them. */
  private madeValues: Address | undefined;

  constructor(
    private readonly block: ColumnBlock,
    private readonly layout: VectorDescriptor,
    readonly firstDimension: number,
  ) {
    const { bases, maxCodes } = layout;
    this.endDimension = firstDimension + bases.length;
    this.bases = bases;
    this.maxCodes = maxCodes;
    this.strideBytes = footprintBytes(maskBytes(block.pack.rowCount));
    this.firstSlices = block.hold('first slices', (claim) => {
      const firstSlices = new Uint32Array(maxCodes.length + 1);
      for (let d = 0; d < maxCodes.length; d++) firstSlices[d + 1] = firstSlices[d] + bitLength(maxCodes[d]);
      claim.count(firstSlices.byteLength);
      return firstSlices;
    });
  }

  slices(): Address {
    if (this.heldSlices !== undefined) return this.heldSlices;
    const { block, strideBytes } = this;
    const { rowCount, file, counters } = block.pack;
    const sliceCount = this.firstSlices[this.bases.length];
    this.heldSlices = block.hold(Section.firstSlice, (claim) => {
      const bytes = bufferOf(block.read(Section.firstSlice));
      if (bytes.length < 4 * sliceCount) throw block.damaged('its slices are cut short');
      const first = claim.allocate(sliceCount * strideBytes);
      for (let index = 0, at = 4 * sliceCount; index < sliceCount; index++) {
        const end = at + bytes.readUInt32LE(4 * index);
        decodeSlice(bytes.subarray(at, end), first + index * strideBytes, rowCount, file);
        at = end;
      }
      return first;
    });
    counters.slicesRead += sliceCount;
    return this.heldSlices;
  }

  /** Counted from the part's first. */
  dimension(index: number): Dimension {
    const first = this.firstSlices[index];
    return {
      base: this.bases[index],
      sliceCount: this.firstSlices[index + 1] - first,
      maxCode: BigInt(this.maxCodes[index]),
      slice: (slice) => this.slices() + (first + slice) * this.strideBytes,
    };
  }

  values(): Address {
    const { block } = this;
    const { rowCount } = block.pack;
    const width = this.bases.length;
    if (this.layout.encoding === 'quantised-vector') {
      return block.hold(Section.values, (claim) => block.place(Section.values, claim, 4 * rowCount * width));
    }
    this.madeValues ??= block.derived('values', 4 * rowCount * width, (address) => {
      for (let start = 0; start < rowCount; start += BAND_ROWS) {
        scratch.scope(() => {
          const rows = new Rows({ start, end: Math.min(rowCount, start + BAND_ROWS) }, rowCount);
          const nulls = rows.absentFrom(block.optionalSlice(Section.notNull));
          this.decodeInto(f32At(address + 4 * start * width, rows.length * width), width, rows, nulls);
        });
      }
    });
    return this.madeValues;
  }

  /** Writes this part of each row that is not NULL. The rows of `out` have `perRow` floats. */
  decodeInto(out: Float32Array, perRow: number, rows: Rows, nulls: Uint8Array | null): void {
    const { layout } = this;
    const width = this.bases.length;
    if (layout.encoding === 'quantised-vector' || this.madeValues !== undefined) {
      const values = f32At(this.values(), this.block.pack.rowCount * width);
      for (let i = 0; i < rows.length; i++)
        out.set(values.subarray(rows.at(i) * width, (rows.at(i) + 1) * width), i * perRow);
      return;
    }
    const { step } = layout;
    const power = 10 ** layout.scale;
    for (let d = 0; d < width; d++) {
      scratch.scope(() => {
        const base = this.bases[d];
        const codes = rows.words(this.dimension(d));
        for (let i = 0; i < codes.length; i++) if (!nulls?.[i]) out[i * perRow + d] = (base + step * codes[i]) / power;
      });
    }
  }
}

abstract class Vector extends EncodedColumn {
  readonly parts: Part[] = [];
  private readonly dimensions: number;

  /** The blocks come in order of dimension. Some of a split vector's packs read as one shorter vector. */
  constructor(blocks: readonly ColumnBlock[], refs: readonly PackRef[]) {
    super(blocks[0]);
    let dimensions = 0;
    for (const block of blocks) {
      const { descriptor } = block;
      if (!('bases' in descriptor) || descriptor.encoding !== blocks[0].descriptor.encoding) {
        throw block.damaged('the parts of a vector disagree');
      }
      this.parts.push(new Part(block, descriptor, dimensions));
      dimensions += descriptor.bases.length;
    }
    const whole = this.type.kind === 'vector' ? this.type.dimensions : 0;
    if (dimensions !== refs.reduce((total, { dimensions: [first, end] = [0, whole] }) => total + end - first, 0)) {
      throw this.block.damaged(`the parts of a vector have ${dimensions} dimensions between them`);
    }
    this.dimensions = dimensions;
  }

  dimension(index: number): Dimension {
    // Every part but the last is as wide as the first.
    const part = this.parts[Math.floor(index / this.parts[0].endDimension)];
    return part.dimension(index - part.firstDimension);
  }

  decode(rows: Rows, nulls: Uint8Array | null): Column {
    const { type, dimensions } = this;
    const { length } = rows;
    const values = new Float32Array(length * dimensions);
    if (length > 0)
      for (const part of this.parts) part.decodeInto(values.subarray(part.firstDimension), dimensions, rows, nulls);
    return { form: 'vectors', type, length, nulls, dimensions, values };
  }
}

export class ScaledVector extends Vector implements ScaledVectorColumn {
  readonly encoding = 'scaled-vector';
  readonly step: number;
  readonly scale: number;

  constructor(
    blocks: readonly ColumnBlock[],
    refs: readonly PackRef[],
    { step, scale }: DescriptorOf<'scaled-vector'>,
  ) {
    super(blocks, refs);
    this.step = step;
    this.scale = scale;
  }
}

export class QuantisedVector extends Vector implements QuantisedVectorColumn {
  readonly encoding = 'quantised-vector';
  readonly width: number;

  constructor(blocks: readonly ColumnBlock[], refs: readonly PackRef[], { width }: DescriptorOf<'quantised-vector'>) {
    super(blocks, refs);
    this.width = width;
  }

  unbounded(): Address | null {
    return this.block.optionalSlice(Section.unbounded);
  }
}
